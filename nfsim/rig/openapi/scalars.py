"""The texts and numbers that the generator tries for a schema, the most realistic first."""

import math
from collections.abc import Iterator
from typing import Any

from nfsim.datatypes.base import Object
from nfsim.rig.openapi import patterns
from nfsim.rig.openapi.identifiers import Identifiers

MAX_SIZE = 1_000  # characters of a text, items of a list or members of a map that are made up


def stated(parts: list[Object], keyword: str) -> list[Any]:
    """The values that the schemas give a keyword."""
    return [part[keyword] for part in parts if keyword in part]


def least(parts: list[Object], keyword: str) -> int:
    """The highest of the lower bounds on a size."""
    return min(max([0, *stated(parts, keyword)]), MAX_SIZE)


def texts(
    parts: list[Object], names: list[str], variant: int, identifiers: Identifiers
) -> Iterator[str]:
    yield from identifiers.texts(names, stated(parts, "format"), variant)
    shortest = least(parts, "minLength")
    for pattern in stated(parts, "pattern"):
        if len(patterns.example(pattern)) >= 28:
            yield from identifiers.keys(names[0], variant)
        for repeats in dict.fromkeys((1, 0, 2, shortest // 2, max(shortest - 1, 0), shortest)):
            for other in range(4):
                text = patterns.example(pattern, variant=variant + other, repeats=repeats)
                yield from dict.fromkeys((text, text.ljust(shortest, "0")))
    if not variant:
        yield from (each for each in stated(parts, "example") if isinstance(each, str))
    longest = max(min([MAX_SIZE, *stated(parts, "maxLength")]), 0)
    yield f"{names[0] or 'text'}-{variant + 1}".ljust(shortest, "0")
    yield str(variant + 1).zfill(shortest)[:longest]


def numbers(
    parts: list[Object], names: list[str], variant: int, identifiers: Identifiers
) -> Iterator[float]:
    yield from (number + variant for number in identifiers.numbers(names))
    low = max(stated(parts, "minimum") + stated(parts, "exclusiveMinimum"), default=None)
    high = min(stated(parts, "maximum") + stated(parts, "exclusiveMaximum"), default=None)
    step = math.prod(stated(parts, "multipleOf"))
    yield (variant + 1) * step
    if low is not None:
        yield from ((math.ceil(low / step) + variant + more) * step for more in range(3))
    if high is not None:
        yield from ((math.floor(high / step) - variant - less) * step for less in range(3))
    if low is not None and high is not None:
        yield from ((low + high) / 2, low, high)
    yield from (variant + 2, variant + 3, 0, variant + 0.5)
