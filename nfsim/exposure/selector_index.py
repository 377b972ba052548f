"""Finds the few selectors that may admit a report's item, without trying them all.

Selectors and items both have keys, such as `ue supi:imsi-1` or `event amf LOCATION_REPORT`. A
selector admits an item only if they share one.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol

from nfsim.exposure.dnn import Dnns
from nfsim.exposure.facts import DNN, EXCLUDED, OUTER_UE, SLICE, UE, Facts
from nfsim.store.scans import checkpoint

_FEW = 8  # selectors; trying each of them costs less than looking them up
_SLICE_RANGE = f"{SLICE} range"  # an item with a range of SDs may meet any slice

_Filter = tuple[str, frozenset[str]]
"""An aspect, and the values that it must have one of."""


class _Selector(Protocol):
    @property
    def source(self) -> str | None: ...
    @property
    def event(self) -> str | None: ...
    @property
    def filters(self) -> Facts: ...


class SelectorIndex:
    def __init__(self, selectors: Sequence[_Selector]) -> None:
        self._all = range(len(selectors))
        self._by_key: dict[str, Sequence[list[int]]] = {}
        for keys, positions in keyed(selectors) if len(selectors) > _FEW else ():
            alone = (positions,)  # most keys have one group, and share this to save memory
            for key in keys:
                groups = self._by_key.setdefault(key, alone)
                if isinstance(groups, list):
                    groups.append(positions)
                elif groups is not alone:
                    self._by_key[key] = [*groups, positions]

    def candidates(self, source: str, event: str, subject: Facts) -> Sequence[int]:
        """The positions, in order, of the selectors that may admit an item."""
        checkpoint()
        if not self._by_key:
            return self._all
        keys = self._by_key.keys() & keys_of_item(source, event, subject)
        groups = {group[0]: group for key in keys for group in self._by_key[key]}
        return sorted(position for group in groups.values() for position in group)


def keyed(selectors: Sequence[_Selector]) -> Iterator[tuple[Iterable[str], list[int]]]:
    """Group the positions of selectors, each by the filter that it shares with the fewest others.

    Yields each group after its keys.
    """
    sharing = Counter(each for selector in selectors for each in selector.filters.items())
    usable = {each for each in sharing if _has_keys(*each)}
    groups: dict[_Filter | str, list[int]] = {}
    for position, selector in enumerate(selectors):
        own = [each for each in selector.filters.items() if each in usable]
        rarest = min(own, key=lambda each: (sharing[each], each[0] != UE), default=None)
        groups.setdefault(rarest or event_key(selector.source, selector.event), []).append(position)
    for group, positions in groups.items():
        yield [group] if isinstance(group, str) else _keys_of_filter(*group), positions


def event_key(source: str | None, event: str | None) -> str:
    """The key of a selector, whatever its filters."""
    return f"event {source} {event}" if source and event is not None else f"source {source or ''}"


def keys_of_item(source: str, event: str, subject: Facts) -> Iterator[str]:
    yield from (event_key(source, event), event_key(source, None), event_key(None, None))
    for aspect, values in subject.items():
        yield from _keys(aspect, values)
    if _has_range(subject.get(SLICE, ())):
        yield _SLICE_RANGE


def _has_keys(aspect: str, values: frozenset[str]) -> bool:
    return aspect != EXCLUDED and not (aspect == SLICE and _has_range(values))


def _has_range(slices: Iterable[str]) -> bool:
    return any(".." in each for each in slices)


def _keys_of_filter(aspect: str, values: frozenset[str]) -> Iterator[str]:
    yield from _keys(UE if aspect == OUTER_UE else aspect, values)
    if aspect == SLICE:
        yield _SLICE_RANGE


def _keys(aspect: str, values: Iterable[str]) -> Iterator[str]:
    names = map(Dnns.network_identifier, values) if aspect == DNN else values
    return (f"{aspect} {name}" for name in names)
