"""Which Data Access Profile a subscription gets on each stream, and where it gets none."""

import msgspec

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf import errors, tables
from nfsim.nf.dcaf.policy import Grant, objection
from nfsim.nf.dcaf.tables import Configuration
from nfsim.plugin import Problem, Reader


class Question(msgspec.Struct, frozen=True):
    """What an authorizationURL is asked before a grant takes effect."""

    uri: str
    about: Object

    @property
    def key(self) -> str:
        return msgspec.json.encode([self.uri, self.about]).decode()


class Access(msgspec.Struct):
    """What a subscription would get under the present provisioning."""

    grants: dict[str, Grant] = msgspec.field(default_factory=dict)
    questions: dict[str, Question] = msgspec.field(default_factory=dict)
    """By stream, like the grants."""
    refusals: list[Problem] = msgspec.field(default_factory=list)

    def unanswered(self, verdicts: dict[str, bool]) -> list[Question]:
        return list({q.key: q for q in self.questions.values() if q.key not in verdicts}.values())

    def permitted(self, verdicts: dict[str, bool]) -> dict[str, bytes]:
        """The grants that are in effect, in their stored form."""
        return {
            stream: msgspec.json.encode(grant, order="sorted")
            for stream, grant in self.grants.items()
            if stream not in self.questions or verdicts.get(self.questions[stream].key)
        }


def work_out(db: Reader, subscription: Object, consumer: str) -> Access:
    access = Access()
    events = dict.fromkeys(wanted["event"] for wanted in subscription["eventsSubs"])
    provisioned = {
        event: _by_stream(tables.configurations_for_event(db, event)) for event in events
    }
    for index, wanted in enumerate(subscription["eventsSubs"]):
        event_filter = wanted["eventFilter"]
        reasons: dict[str, list[str | None]] = {}  # by what was asked for; None is a grant
        for configurations in provisioned[wanted["event"]]:
            application = configurations[0].session["externalApplicationId"]
            if label := _label(configurations, event_filter):
                reason = _grant(
                    access, configurations, subscription, consumer, event_filter, *label
                )
                reasons.setdefault(application if "appIds" in event_filter else "", []).append(
                    reason
                )
        access.refusals += (
            errors.forbidden(f"/eventsSubs/{index}", str(found[0]))
            for found in reasons.values()
            if all(found)
        )
    return access


def _by_stream(configurations: list[Configuration]) -> list[list[Configuration]]:
    streams: dict[str, list[Configuration]] = {}
    for configuration in configurations:
        streams.setdefault(configuration.stream, []).append(configuration)
    return list(streams.values())


def _label(configurations: list[Configuration], event_filter: Object) -> list[str]:
    """The id, if any, by which the filter names this application. The internal one comes first."""
    ids = [
        configuration.session[name]
        for name in ("internalApplicationId", "externalApplicationId")
        for configuration in configurations
        if name in configuration.session
    ]
    return [name for name in ids if name in event_filter.get("appIds", ids)][:1]


def _grant(
    access: Access,
    configurations: list[Configuration],
    subscription: Object,
    consumer: str,
    event_filter: Object,
    label: str,
) -> str | None:
    """Add a filter to the grant on one stream, or say why not."""
    named = subscription.get("dataAccProfId")
    chosen = choose_profile(configurations, consumer, named)
    if chosen is None:
        profile_name = "" if named is None else f" {named!r}"
        return f"has no Data Access Profile{profile_name} for the consumer type {consumer}"
    configuration, profile = chosen
    ratio = subscription["eventsRepInfo"].get("sampRatio", 100)
    if reason := objection(profile, event_filter, ratio):
        return f"{reason}, but the profile {profile['dataAccessProfileId']!r} aggregates over users"
    session, stream = configuration.session, configuration.stream
    terms = {k: v for k, v in profile.items() if k.endswith("Restrictions") or k == "parameters"}
    grant = Grant(session["eventId"], session["externalApplicationId"], label, terms, [], ratio)
    access.grants.setdefault(stream, grant).filters.append(event_filter)
    if configuration.authorizer:
        about = {name: session[name] for name in ("aspId", "externalApplicationId", "eventId")}
        about |= {"dataAccessProfileId": profile["dataAccessProfileId"], "consumerType": consumer}
        access.questions[stream] = Question(configuration.authorizer, about)
    return None


def choose_profile(
    configurations: list[Configuration], consumer: str, named: str | None
) -> tuple[Configuration, Object] | None:
    """The first profile for this type of consumer, else the first for all types.

    Naming a profile chooses among those. It does not open one that is meant for other types.
    """
    candidates = [
        (configuration, profile)
        for configuration in configurations
        for profile in configuration.document["dataAccessProfiles"]
        if named in (None, profile["dataAccessProfileId"])
        and consumer in (profile["targetEventConsumerTypes"] or [consumer])
    ]
    return min(candidates, key=lambda c: not c[1]["targetEventConsumerTypes"], default=None)
