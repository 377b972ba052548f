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


class Presentation(msgspec.Struct, frozen=True):
    """It is stored as part of a grant."""

    without: tuple[str, ...] = ()
    """The parameters to leave out."""
    anonymous: bool = False
    merged: bool = False
    """Whether UEs with equal results share an entry."""


def presentation_of(subscription: Object, event: str) -> Presentation | None:
    """None if the consumer takes the event's results as they are."""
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
    entries = (_without(entry, presentation.without) for entry in entries)
    entries = (entry for entry in entries if entry.outputs)
    if presentation.merged:
        return _merged(entries)
    return (replace(entry, ue=None) for entry in entries) if presentation.anonymous else entries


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
