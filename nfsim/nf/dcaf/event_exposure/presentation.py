"""What a consumer asks to be left out of its notifications, or to be merged in them.

This is applied to what the profile exposes, so it can only show less.
"""

from collections.abc import Iterable, Iterator

import msgspec
from msgspec.structs import replace

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.event_exposure import collective
from nfsim.nf.dcaf.event_exposure.features import FEATURES
from nfsim.nf.dcaf.event_exposure.rendering import Entry, Result
from nfsim.nf.dcaf.identity import Ue, canonical_keys

# TS 29.517 has no attribute for a result's function, so a consumer cannot tell a COUNT of scores
# from a score. nfsim's own NWDAF, which is known by its callback, is told by an extra attribute.
_NWDAF_CALLBACK = "/nwdaf-collection/v1/"
_MEASURED_BY = {
    "SVC_EXPERIENCE": ("MEAN", "MINIMUM", "MAXIMUM"),
    "PERF_DATA": ("MEAN", "MINIMUM", "MAXIMUM"),
    "UE_COMM": ("SUM", "MEAN", "MAXIMUM", "MINIMUM"),
}


class Presentation(msgspec.Struct, frozen=True):
    """It is stored as part of a grant."""

    without: tuple[str, ...] = ()
    """The parameters to leave out."""
    anonymous: bool = False
    merged: bool = False
    """Whether UEs with equal results share an entry."""
    measured_by: tuple[str, ...] = ()
    """The functions whose result can stand for the records, best first. Others are marked."""


def presentation_of(subscription: Object, event: str) -> Presentation | None:
    """None if the consumer takes the event's results as they are."""
    if event in _MEASURED_BY and _NWDAF_CALLBACK in subscription["notifUri"]:
        marks = Presentation(measured_by=_MEASURED_BY[event])
        return replace(_as_asked(subscription, event) or marks, measured_by=marks.measured_by)
    return _as_asked(subscription, event)


def _as_asked(subscription: Object, event: str) -> Presentation | None:
    if event == "SVC_EXPERIENCE":
        with_server = FEATURES.allows(subscription.get("suppFeat"), "ServiceExperienceExt")
        return None if with_server else Presentation(without=("remoteEndpoint",))
    lists = [
        collective.filters_in(event, subscribed["eventFilter"])
        for subscribed in subscription["eventsSubs"]
        if subscribed["event"] == event
    ]
    if not any(lists):
        return None
    requested = {path for filters in lists for path in collective.requested_paths(filters)}
    filters = [each for filters in lists for each in filters]
    return Presentation(
        without=tuple(path for path in collective.PATHS.values() if path not in requested),
        anonymous=collective.hides_ues(filters),
        merged=collective.AGGREGATION in collective.processing(filters),
    )


def present(entries: Iterable[Entry], presentation: Presentation | None) -> Iterable[Entry]:
    if presentation is None:
        return entries
    if presentation.measured_by:
        entries = (_marked(entry, presentation.measured_by) for entry in entries)
        if not presentation.without:
            return entries
    entries = (_without(entry, presentation.without) for entry in entries)
    entries = (entry for entry in entries if entry.outputs)
    if presentation.merged:
        return _merged(entries)
    return (replace(entry, ue=None) for entry in entries) if presentation.anonymous else entries


def _marked(entry: Entry, preferred: tuple[str, ...]) -> Entry:
    """Mark all results but the records themselves, or else those of the best function."""
    used = [results[0].functions for results in entry.outputs if results]
    if not any(used):
        return entry
    fitting = (functions for functions in used if set(functions) <= set(preferred))
    best = min(fitting, key=lambda each: sorted(map(preferred.index, each))[::-1], default=None)
    outputs = [
        [replace(result, is_marked=result.functions != best) for result in results]
        for results in entry.outputs
    ]
    return replace(entry, outputs=outputs)


def _without(entry: Entry, names: tuple[str, ...]) -> Entry:
    """The entry without these parameters, and without the samples that had no other."""
    outputs = []
    for results in entry.outputs:
        narrowed = (
            replace(result, values={k: v for k, v in result.values.items() if k not in names})
            for result in results
        )
        if kept := [result for result in narrowed if result.values or result.functions]:
            outputs.append(kept)
    return replace(entry, outputs=outputs)


def _merged(entries: Iterable[Entry]) -> Iterator[Entry]:
    """An entry for each distinct result of single UEs, with the number of UEs that have it."""
    alike: dict[bytes, tuple[str, Result, list[Ue]]] = {}
    for entry in entries:
        if entry.ue is None:  # the profile has aggregated it over UEs already
            yield entry
            continue
        for result in entry.results:
            summary = (result.functions, result.count, result.start) if result.functions else ()
            key = msgspec.json.encode([result.values, summary], order="sorted")
            alike.setdefault(key, (entry.application, result, []))[2].append(entry.ue)
    for application, result, ues in alike.values():
        yield Entry(application, [[result]], ue_count=len(set(canonical_keys(ues).values())))
