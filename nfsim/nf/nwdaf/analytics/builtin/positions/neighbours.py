"""Finding the nearest points without comparing every pair: a k-d tree, searched nearest first."""

import heapq
import itertools
import math
from collections.abc import Collection, Iterator, Mapping

from nfsim.nf.nwdaf.analytics.builtin.positions.geometry import (
    DIRECTIONS,
    Vector,
    difference,
    dot,
    heading,
)
from nfsim.plugin import checkpoint

_LEAF_SIZE = 8
_APART = 1e-6  # metres. A point that is nearer is in no direction.

_Sector = tuple[Vector, Vector]
"""The inward normals of the two planes between which the points of one direction lie."""


class Tree:
    """A box around named points, divided in two along its longest side until it holds few."""

    def __init__(self, points: Mapping[str, Vector]) -> None:
        checkpoint()
        axes = list(zip(*points.values(), strict=True))
        self._low, self._high = [min(each) for each in axes], [max(each) for each in axes]
        self._points: Mapping[str, Vector] = {}
        self._halves: list[Tree] = []
        if len(points) <= _LEAF_SIZE:
            self._points = points
            return
        axis = max(range(3), key=lambda n: self._high[n] - self._low[n])
        ordered, middle = sorted(points.items(), key=lambda item: item[1][axis]), len(points) // 2
        self._halves = [Tree(dict(ordered[:middle])), Tree(dict(ordered[middle:]))]

    def nearest(self, origin: Vector, directions: Collection[str] = ()) -> Iterator[str]:
        """The names of the points, the nearest first. With `directions`, only of those there."""
        sectors = [_sector(origin, each) for each in directions]
        # At the same distance the latest entry comes first, so that one box is emptied at a time.
        order = itertools.count(0, -1)
        queue: list[tuple[float, int, Tree | str]] = [(0, 0, self)]
        while queue:
            found = heapq.heappop(queue)[2]
            if isinstance(found, str):
                yield found
                continue
            checkpoint()
            for half in found._halves:
                if not sectors or any(half._reaches(origin, each) for each in sectors):
                    heapq.heappush(queue, (half._distance(origin), next(order), half))
            for name, point in reversed(list(found._points.items())):
                if not sectors or any(_holds(each, difference(point, origin)) for each in sectors):
                    heapq.heappush(queue, (math.dist(origin, point), next(order), name))

    def _distance(self, origin: Vector) -> float:
        return math.dist(origin, [*map(min, map(max, origin, self._low), self._high)])

    def _reaches(self, origin: Vector, sector: _Sector) -> bool:
        """False if the whole box lies outside one of the sector's planes."""
        return all(
            sum(
                part * ((high if part > 0 else low) - own)
                for part, low, high, own in zip(normal, self._low, self._high, origin, strict=True)
            )
            > _APART
            for normal in sector
        )


def _sector(origin: Vector, direction: str) -> _Sector:
    middle = 45 * DIRECTIONS.index(direction)
    return heading(origin, middle + 67.5), heading(origin, middle - 67.5)


def _holds(sector: _Sector, step: Vector) -> bool:
    return all(dot(normal, step) > _APART for normal in sector)
