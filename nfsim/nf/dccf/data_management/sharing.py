"""Which subscription at a producer a consumer shares (TS 23.288 5A.3.1)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import msgspec

from nfsim.exposure import (
    Coverage,
    Relay,
    RelayedRequest,
    SourceRequest,
    SourceSubscriptions,
    UpstreamRequest,
    UpstreamState,
    UpstreamSubscription,
)
from nfsim.nf.dccf.context_management.profiles import Profile
from nfsim.nf.dccf.data_management import tables
from nfsim.nf.dccf.data_management.producers import Plan, is_immediate_location
from nfsim.nf.dccf.settings import DccfSettings
from nfsim.plugin import Context, Reader, Transaction, dump_json, load_json

_MAX_TRIED = 20  # subscriptions for each key, so that a request costs a bounded time
_FAILURE_CODES = (  # the causes of TS 29.520 5.1.7.3 that are also an NwdafFailureCode
    *("UNAVAILABLE_DATA", "BOTH_STAT_PRED_NOT_ALLOWED", "PREDICTION_NOT_ALLOWED"),
    *("UNSATISFIED_REQUESTED_ANALYTICS_TIME", "NO_ROAMING_SUPPORT"),
)
_LIVE = (UpstreamState.PENDING, UpstreamState.ACTIVE)


class Failure(NamedTuple):
    """Why a producer does not serve an event."""

    reason: str
    code: str
    """An NwdafFailureCode."""


class Search:
    """Looks for a subscription that covers one plan, or for one at the MFAF that is `equal` to it.

    Comparing two requests that name many UEs takes long. So make it in a scan and call `find`
    there. The call in the write that joins then compares only what has been added since.
    """

    def __init__(
        self, sharing: "Sharing", request: RelayedRequest, plan: Plan, *, equal: bool = False
    ) -> None:
        self._sharing, self._request, self._plan, self._equal = sharing, request, plan, equal
        self.wanted = _coverage_of(plan.asked)
        places = [] if equal else _places(plan, by_mfaf=False)
        places += _places(plan, by_mfaf=True) if sharing.ctx.settings.mfaf else []
        self._keys = [place + key for place in places for key in self.wanted.wanted_keys()]
        self._compared: dict[str, SourceRequest | None] = {}
        """By id, what each subscription asks for, or None if that does not cover the plan."""

    def find(self, db: Reader, subscription_id: str) -> str | None:
        """The id of such a subscription. The consumer's present one comes first."""
        if self._request.past:
            return None
        present = self._sharing.upstreams.used_by(db, subscription_id)
        candidates = [present] if present and tables.has_any_key(db, present, self._keys) else []
        candidates += [i for key in self._keys for i in tables.shared_with_key(db, key, _MAX_TRIED)]
        for upstream_id in candidates:
            if upstream_id not in self._compared:
                made = SourceRequest.in_request(load_json(tables.asked_of(db, upstream_id)))
                self._compared[upstream_id] = made if self._is_covered_by(made) else None
            covering = self._compared[upstream_id]
            if covering and self._can_serve(db, upstream_id, covering):
                return upstream_id
        return None

    def _is_covered_by(self, made: SourceRequest) -> bool:
        if not _reference_ids(self._plan.asked) <= _reference_ids(made):
            return False
        offered, wanted = _coverage_of(made), self.wanted
        return offered.covers(wanted) and (not self._equal or wanted.covers(offered))

    def _can_serve(self, db: Reader, upstream_id: str, made: SourceRequest) -> bool:
        relay, request = self._sharing.relay, self._request
        parts, events = relay.upstreams.parts(db, upstream_id), set(request.asked.events)
        is_live = any(part.state in _LIVE for part in parts)
        if not is_live or (events and events <= failed_events(parts).keys()):
            return False
        if made.is_limited and relay.has_reported(db, parts[0]):
            return False  # it has made its one report
        if not request.rules.immediate or self._plan.request.nf_type == "ADRF":
            return True
        if parts[0].request.callback and not self._sharing.is_copied(db, upstream_id):
            return False  # only the MFAF has seen its reports
        return made.rules().immediate or relay.has_reported(db, parts[0], request)


class Sharing(NamedTuple):
    ctx: Context[DccfSettings]
    relay: Relay
    is_copied: Callable[[Reader, str], bool]
    """Whether the MFAF sends us a copy of an upstream's reports."""

    @property
    def upstreams(self) -> SourceSubscriptions:
        return self.relay.upstreams

    def add(self, tx: Transaction, upstream_id: str, plan: Plan, coverage: Coverage | None) -> None:
        """Make a subscription at the producer. With a coverage it is shared."""
        self.upstreams.add(tx, upstream_id, plan.request)
        if coverage:
            _index(tx, upstream_id, plan, coverage)

    def on_profile(self, tx: Transaction, profile_id: str, profile: Profile | None) -> None:
        """What a profile's NF no longer collects is asked of the source from now on."""
        for upstream_id, stored in tables.shared_by_profile(tx, profile_id):
            if not (upstream := self.upstreams.get(tx, upstream_id)):
                continue
            asked, old = SourceRequest.in_request(load_json(stored)), upstream.request
            if is_immediate_location(asked) or (profile and _still_holds(profile, asked, old)):
                continue
            if old.callback and (name := asked.source.api.correlation):  # keep the MFAF's
                asked.document[name] = old.body["notifCorrId"]
            upstream.request = msgspec.structs.replace(
                asked.upstream_request(), callback=old.callback
            )
            self.upstreams.renew(tx, upstream)
            plan = Plan(asked, upstream.request, by_mfaf=old.callback is not None)
            _index(tx, upstream_id, plan, _coverage_of(asked))


def failed_events(parts: Sequence[UpstreamSubscription]) -> dict[str, Failure]:
    """The events that the producer does not serve."""
    failed: dict[str, Failure] = {}
    for part in parts:
        for event, reason in part.left_out.items():
            failed[event] = Failure(reason, part.failure_codes.get(event, "OTHER"))
        if part.state is UpstreamState.REFUSED:
            code = next((each for each in _FAILURE_CODES if each == part.cause), "OTHER")
            why = Failure(f"the {part.request.nf_type} {part.error}", code)
            failed |= dict.fromkeys(SourceRequest.of_upstream(part.request).events, why)
    served = (SourceRequest.of_upstream(p.request).events for p in parts if p.state in _LIVE)
    left_out = {event for part in parts for event in part.left_out}
    return {e: failed[e] for e in failed.keys() - (set().union(*served) - left_out)}


def _coverage_of(asked: SourceRequest) -> Coverage:
    """Options that hold nothing back, such as ON_EVENT_DETECTION, count as none."""
    plain = asked.unrestricted()
    return Coverage(plain if plain.rules() == asked.rules() else asked)


def _reference_ids(asked: SourceRequest) -> set[tuple[str, str]]:
    """Those of a UDM's events, which its reports repeat. Each comes with its event."""
    configurations = asked.document[str(asked.source.events)] if asked.source.events_by_key else {}
    return {(key, each["eventType"]) for key, each in configurations.items()}


def _still_holds(profile: Profile, asked: SourceRequest, made: UpstreamRequest) -> bool:
    is_same_nf = all(getattr(made, name) == value for name, value in profile.named.items())
    is_covered = profile.past.covers(Coverage(asked.as_filter()))
    return profile.nf_type == made.nf_type and is_same_nf and is_covered


def _index(tx: Transaction, upstream_id: str, plan: Plan, coverage: Coverage) -> None:
    asked, places = plan.asked, _places(plan, by_mfaf=plan.by_mfaf)
    keys = (place + key for key in coverage.index_keys() for place in places)
    tables.put_shared(tx, upstream_id, dump_json(asked.as_attribute()), plan.profile, keys)


def _places(plan: Plan, *, by_mfaf: bool) -> list[str]:
    """The starts of its keys. To name the only producer there is, is like naming none."""
    request = plan.request
    targets = [(request.instance_id, request.set_id), *([(None, None)] * plan.names_only_producer)]
    return [f"{request.collection} {one} {nf_set} {by_mfaf} " for one, nf_set in targets]
