"""From samples to what a policy exposes of them (TS 26.532 6.3.2.3 and 6.3.3.2)."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.events import nested
from nfsim.nf.dcaf.identity import Ue, tell_apart
from nfsim.nf.dcaf.measures import Numbers, whole
from nfsim.nf.dcaf.policy import Cell, Policy, Recipe
from nfsim.nf.dcaf.rendering import Entry, Reading
from nfsim.nf.dcaf.samples import Sample
from nfsim.nf.dcaf.tables import Record

Cells = dict[Cell, list[Record]]

_EVERY_SAMPLE = ""  # the path of a value that each sample has, for counting them
_ONE = (Decimal(1),)


class _Partial(NamedTuple):
    numbers: Numbers
    samples: int


def sort_into_cells(policy: Policy, records: Iterable[Record]) -> Cells:
    cells: Cells = {}
    for record in records:
        for cell in policy.cells(record.sample):
            cells.setdefault(cell, []).append(record)
    return cells


def is_lonely(cell: Cell, ues: Iterable[Ue]) -> bool:
    """Whether this is a user aggregation over one UE, which would just be that UE's value."""
    return cell.group is not None and len(set(tell_apart(ues).values())) < 2


def expose(policy: Policy, cells: Cells) -> Iterator[Object]:
    """The entries of the event's array in a notification."""
    for cell in sorted(cells, key=policy.rank):
        samples = sorted((record.sample for record in cells[cell]), key=lambda s: s.start)
        ues = tell_apart(sample.ue for sample in samples)
        if is_lonely(cell, ues):
            continue
        shape = (cell.group is not None, cell.area is not None)
        recipes = (r for r in policy.recipes if (r.by_group, r.by_area) == shape)
        entry = Entry(
            policy.grant.label,
            [_output(policy, recipe, samples) for recipe in recipes],
            ue=None if cell.ue is None else samples[0].ue,
            group=policy.group_id(cell),
            area=None if cell.area is None else policy.areas[cell.area],
            ues=len(set(ues.values())),
            asked_for=policy.asked_for,
        )
        yield from policy.event.render(entry)


def _output(policy: Policy, recipe: Recipe, samples: list[Sample]) -> list[Reading]:
    if not recipe.functions:
        return [Reading(s.time, s.start, s.stop, policy.values(s)) for s in samples]
    results = {
        path: _reduce(recipe.functions, by_ue.values())
        for path, by_ue in _columns(policy, samples).items()
        if len(by_ue) > 1 or not recipe.by_group
    }
    written = (
        (path, measure.write(numbers))
        for path, numbers in results.items()
        if path != _EVERY_SAMPLE
        and (measure := policy.event.measure(path))
        and measure.functions.issuperset(recipe.functions)
    )
    values = nested((path, value) for path, value in written if value is not None)
    count = whole(results[_EVERY_SAMPLE][0]) if "COUNT" in recipe.functions else None
    start, stop = samples[0].start, max(sample.stop for sample in samples)
    if recipe.over_time:
        start, stop = policy.bucket(start) or 0, policy.closes(start) or 0
    return [Reading(start, start, stop, values, recipe.functions, count)]


def _columns(policy: Policy, samples: list[Sample]) -> dict[str, dict[str, list[_Partial]]]:
    """The numbers at each path, by UE."""
    columns: dict[str, dict[str, list[_Partial]]] = {}
    names = tell_apart(sample.ue for sample in samples)
    for sample in samples:
        for path, numbers in [(_EVERY_SAMPLE, _ONE), *policy.event.numbers(policy.values(sample))]:
            columns.setdefault(path, {}).setdefault(names[sample.ue], []).append(
                _Partial(numbers, 1)
            )
    return columns


def _reduce(functions: tuple[str, ...], by_ue: Iterable[list[_Partial]]) -> Numbers:
    *each_ue, across = functions
    for function in each_ue:
        by_ue = [[_apply(function, partials)] for partials in by_ue]
    return _apply(across, [partial for partials in by_ue for partial in partials]).numbers


def _apply(function: str, partials: list[_Partial]) -> _Partial:
    samples = sum(partial.samples for partial in partials)
    numbers = []
    for column in zip(*(partial.numbers for partial in partials), strict=True):
        match function:
            case "COUNT":
                numbers.append(Decimal(samples))
            case "MEAN":
                numbers.append(sum(column, Decimal(0)) / len(column))
            case "MAXIMUM":
                numbers.append(max(column))
            case "MINIMUM":
                numbers.append(min(column))
            case "SUM":
                numbers.append(sum(column, Decimal(0)))
    return _Partial(tuple(numbers), samples)
