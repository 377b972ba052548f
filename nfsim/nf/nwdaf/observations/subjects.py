"""The slice, UE or NF instance that a row is about. Subscriptions are indexed by it."""

from collections.abc import Collection, Iterable
from typing import Any

from nfsim.analytics import Kind
from nfsim.nf.nwdaf.observations.kinds import nf_load, slice_load
from nfsim.plugin import Row

MAX_SUBJECTS = 500  # a load about more of them counts as being about all
_NO_SD = "ffffff"  # TS 23.003 28.4.2


def slice_subject(sst: int, sd: str | None) -> str:
    return f"{sst}-{(sd or _NO_SD).lower()}"


def subjects_of(kind: Kind, rows: Iterable[Row]) -> set[str]:
    """What these new rows are about. Rows of some kinds, such as `cell`, have no subject."""
    names = list(kind.columns)
    if kind is slice_load.KIND:
        sst, sd = names.index("sst"), names.index("sd")
        return {slice_subject(*each) for each in {(row[sst], row[sd]) for row in rows}}
    if (column := _column(kind)) not in names:
        return set()
    place = names.index(column)
    return {row[place] for row in rows} - {None}


def filters_for(kind: Kind, subjects: Collection[str] | None) -> dict[str, Any]:
    """Filters for `where_clause` that keep at least the rows about these subjects."""
    if subjects is None:
        return {}
    if kind is not slice_load.KIND:
        return {_column(kind): subjects}
    parts = [subject.split("-") for subject in subjects]
    return {
        "sst": {int(sst) for sst, _ in parts},
        f"coalesce(sd, '{_NO_SD}')": {sd for _, sd in parts},
    }


def _column(kind: Kind) -> str:
    return "nfInstanceId" if kind is nf_load.KIND else "supi"
