"""Whether one JSON value is contained in another, and if not, where they differ."""

from typing import Any

import msgspec

from nfsim.core.base import documents


class Difference(msgspec.Struct, frozen=True, omit_defaults=True):
    pointer: str
    """Written as in `invalidParams`."""
    expected: Any
    got: Any
    absent: bool = False
    """Nothing was there, as opposed to a null."""


def differences(expected: Any, got: Any, pointer: str = "") -> list[Difference]:
    """Where `got` fails to contain `expected`. The list is empty if it does contain it.

    An object may have further attributes. An array may have further items and any order, but each
    expected item needs an item of its own, and only an empty array matches `[]`. Other values must
    be equal: 1 is 1.0, but neither true nor "1".
    """
    if isinstance(expected, dict) and isinstance(got, dict):
        return _in_object(expected, got, pointer)
    if isinstance(expected, list) and isinstance(got, list) and expected:
        return _in_array(expected, got, pointer)
    if expected == got and isinstance(expected, bool) == isinstance(got, bool):
        return []
    return [Difference(pointer, expected, got)]


def _in_object(expected: dict[str, Any], got: dict[str, Any], pointer: str) -> list[Difference]:
    found = []
    for name, value in expected.items():
        place = pointer + documents.pointer([name])
        if name in got:
            found += differences(value, got[name], place)
        else:
            found.append(Difference(place, value, None, absent=True))
    return found


def _in_array(expected: list[Any], got: list[Any], pointer: str) -> list[Difference]:
    """Compare each expected item that has no partner with the nearest item that is left over."""
    partners: dict[int, int] = {}
    candidates: list[list[int]] = []
    unpaired = []
    for index, item in enumerate(expected):
        candidates.append([at for at, other in enumerate(got) if not differences(item, other)])
        if not _pair(index, candidates, partners):
            unpaired.append(item)
    spare = [at for at in range(len(got)) if at not in partners]
    found = []
    for item in unpaired:
        if spare:
            _, nearest = min((len(differences(item, got[at])), at) for at in spare)
            spare.remove(nearest)
            found += differences(item, got[nearest], f"{pointer}/{nearest}")
        else:
            found.append(Difference(f"{pointer}/{len(got)}", item, None, absent=True))
    return found


def _pair(index: int, candidates: list[list[int]], partners: dict[int, int]) -> bool:
    """Give an expected item a partner, moving earlier items to other partners if need be.

    `partners` maps a position in the array to the index of its expected item. This is a
    breadth-first search for an augmenting path, as in any bipartite matching.
    """
    came_from: dict[int, int | None] = dict.fromkeys(candidates[index])
    queue = list(came_from)
    for at in queue:
        if at not in partners:
            while (previous := came_from[at]) is not None:
                partners[at], at = partners[previous], previous
            partners[at] = index
            return True
        further = [other for other in candidates[partners[at]] if other not in came_from]
        came_from.update(dict.fromkeys(further, at))
        queue += further
    return False
