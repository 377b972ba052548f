"""Decides which Data Access Profile a subscription gets on each stream, if any."""

import msgspec

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf import errors
from nfsim.nf.dcaf.event_exposure.authorization import AuthorizationRequest
from nfsim.nf.dcaf.event_exposure.features import allows_event
from nfsim.nf.dcaf.event_exposure.policy import CRITERIA, Grant, filter_conflict, trip_conflict
from nfsim.nf.dcaf.event_exposure.presentation import presentation_of
from nfsim.nf.dcaf.event_exposure.streams import Streams
from nfsim.nf.dcaf.tables import Configuration
from nfsim.plugin import Problem, Reader, checkpoint


class Access(msgspec.Struct):
    """What a subscription gets under the present provisioning."""

    grants: dict[str, Grant] = msgspec.field(default_factory=dict)
    """By stream."""
    requests: dict[str, AuthorizationRequest] = msgspec.field(default_factory=dict)
    """By stream, what an authorizationURL must agree to before the grant takes effect."""
    refusals: list[Problem] = msgspec.field(default_factory=list)
    """A 403 for each subscribed event or application that is provisioned and gets no grant."""

    def undecided(self, decisions: dict[str, bool]) -> list[AuthorizationRequest]:
        """The distinct authorization requests that have no decision yet."""
        return list({r.key: r for r in self.requests.values() if r.key not in decisions}.values())

    def effective_grants(self, decisions: dict[str, bool]) -> dict[str, bytes]:
        """The encoded grants that need no authorization or have it, by stream."""
        return {
            stream: msgspec.json.encode(grant, order="sorted")
            for stream, grant in self.grants.items()
            if stream not in self.requests or decisions.get(self.requests[stream].key)
        }


def require_access(db: Reader, subscription: Object, consumer_type: str) -> Access:
    """Like `evaluate_access`, but raises the first refusal."""
    access = evaluate_access(db, subscription, consumer_type)
    if access.refusals:
        raise access.refusals[0]
    return access


def evaluate_access(db: Reader, subscription: Object, consumer_type: str) -> Access:
    return access_to(Streams(db), subscription, consumer_type)


def access_to(streams: Streams, subscription: Object, consumer_type: str) -> Access:
    access, profile_id = Access(), subscription.get("dataAccProfId")
    for index, subscribed in enumerate(subscription["eventsSubs"]):
        if not allows_event(subscription, subscribed["event"]):
            continue
        event_filter = subscribed["eventFilter"]
        # Each application in `appIds` needs a grant on one of its streams. Without `appIds`, one
        # grant on any stream is enough. None in a list stands for a grant.
        reasons: dict[str, list[str | None]] = {}
        for app_id, configurations in streams.selected_by(subscribed["event"], event_filter):
            checkpoint()
            chosen = streams.profile(configurations, consumer_type, profile_id)
            reason = _add_grant(access, chosen, subscription, consumer_type, event_filter, app_id)
            application = configurations[0].session["externalApplicationId"]
            reasons.setdefault(application if "appIds" in event_filter else "", []).append(reason)
        access.refusals += (
            errors.forbidden(f"/eventsSubs/{index}", str(found[0]))
            for found in reasons.values()
            if all(found)
        )
    return access


def _add_grant(
    access: Access,
    chosen: tuple[Configuration, Object] | None,
    subscription: Object,
    consumer_type: str,
    event_filter: Object,
    app_id: str,
) -> str | None:
    """Add a filter to the grant on one stream. Returns the reason if that is not allowed."""
    if chosen is None:
        profile_id = subscription.get("dataAccProfId")
        profile_name = "" if profile_id is None else f" {profile_id!r}"
        return f"has no Data Access Profile{profile_name} for the consumer type {consumer_type}"
    configuration, profile = chosen
    ratio = subscription["eventsRepInfo"].get("sampRatio", 100)
    named = f"the profile {profile['dataAccessProfileId']!r}"
    if reason := filter_conflict(profile, event_filter, ratio):
        return f"{reason}, but {named} aggregates over users"
    session, stream = configuration.session, configuration.stream
    event = session["eventId"]
    if reason := trip_conflict(profile, event, event_filter):
        return f"selects trips by collBehAttr, but {named} {reason}"
    limits = {k: v for k, v in profile.items() if k.endswith("Restrictions") or k == "parameters"}
    if stream not in access.grants:
        application, shown = session["externalApplicationId"], presentation_of(subscription, event)
        asked = subscription["eventsRepInfo"].get("partitionCriteria", ()) if ratio < 100 else ()
        criteria = tuple(name for name in CRITERIA if name in asked)
        access.grants[stream] = Grant(
            event, application, app_id, limits, [], ratio, shown, criteria
        )
    access.grants[stream].filters.append(event_filter)
    if configuration.authorization_uri:
        attributes = {name: session[name] for name in ("aspId", "externalApplicationId", "eventId")}
        attributes |= {
            "dataAccessProfileId": profile["dataAccessProfileId"],
            "consumerType": consumer_type,
        }
        access.requests[stream] = AuthorizationRequest(configuration.authorization_uri, attributes)
    return None
