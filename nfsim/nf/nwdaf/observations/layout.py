"""Matching the names in a header, or the keys of an object, with the columns of a kind."""

import re
from collections.abc import Sequence

import msgspec

from nfsim.analytics import Kind
from nfsim.nf.nwdaf.observations.mapping import FileMapping, by_normalized_name, normalized
from nfsim.nf.nwdaf.observations.report import MAX_LISTED, Fault, quoted
from nfsim.plugin import suggestion

_REMARKS = re.compile(r"#.*|(comment|note|remark)s?|unnamed:0")  # the last is pandas' old index


class Layout(msgspec.Struct):
    """Where each column stands in a record. Its faults have no row yet."""

    width: int
    positions: dict[str, tuple[int, ...]] = {}
    """A column has several if it is joined from several, such as a date and a time of day."""
    unnamed: list[int] = []
    """The positions that must be empty, since they have no name."""
    passed_over: list[str] = []
    faults: list[Fault] = []


def layout_of(kind: Kind, mapping: FileMapping, names: Sequence[object]) -> Layout:
    layout = Layout(len(names))
    written = [str(name).strip() for name in names]
    plain = [normalized(name) for name in written]
    for ours, theirs in mapping.map.items():
        places = [_places(theirs, written, plain)]
        if not places[0] and "+" in theirs:
            places = [_places(part, written, plain) for part in theirs.split("+")]
        if all(places):
            layout.positions[ours] = tuple(each[0] for each in places)
            if theirs and any(len(each) > 1 for each in places):
                layout.faults.append(Fault(0, quoted(theirs), "is given twice"))
    mapped = {position for each in layout.positions.values() for position in each}
    columns = by_normalized_name(kind.columns)
    for position, name in enumerate(plain):
        column = columns.get(name)
        is_replaced = column in mapping.map or column in mapping.set
        if position in mapped and (is_replaced or column not in required_columns(kind)):
            continue
        if column and not is_replaced:
            if layout.positions.setdefault(column, (position,)) != (position,):
                layout.faults.append(Fault(0, column, "is given twice"))
        elif _REMARKS.fullmatch(name):
            continue
        elif mapping.map or is_replaced:
            layout.passed_over += [written[position]] if name else []
        elif not name:
            layout.unnamed.append(position)
        elif len(layout.faults) < MAX_LISTED:
            layout.faults.append(_unknown(kind, written[position], is_first=not layout.faults))
    return layout


def required_columns(kind: Kind) -> list[str]:
    return list(kind.columns)[1 : 1 + len(kind.required)]


def _places(theirs: str, written: list[str], plain: list[str]) -> list[int]:
    """The positions of a name: as it is spelt, or else in any spelling."""
    exact = [position for position, name in enumerate(written) if name == theirs.strip()]
    wanted = normalized(theirs)
    return exact or [position for position, name in enumerate(plain) if name == wanted]


def _unknown(kind: Kind, name: str, *, is_first: bool) -> Fault:
    reason = f"is not a column of {kind.name}{suggestion(name, kind.columns)}"
    if is_first:
        reason += f", which has {', '.join(kind.columns)}: map it, or skip it with # in front"
    return Fault(0, quoted(name), reason)
