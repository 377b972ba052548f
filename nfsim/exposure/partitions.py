"""Sampling each partition of the UEs by itself, as they appear (TS 23.502 4.15.1).

Who will report is not known in advance. So each UE gets the next place in its partition when it is
first seen, and the sample has the places at which the rounded-up share of the partition grows.
"""

from collections.abc import Iterable
from typing import Any

from nfsim.core.base.documents import dump_json
from nfsim.datatypes.base import Object
from nfsim.exposure import facts
from nfsim.exposure.facts import Facts
from nfsim.store import Transaction

CRITERIA = ("SUBPLMN", "GEOAREA", "SNSSAI", "DNN", "TAC")
"""The partitionCriteria that can be applied. Only an AMF's reports have a type allocation code."""

_ROWS = "FROM exposure_partitions WHERE owner = ? AND id = ? AND criteria = ?"


def partition_of(criteria: Iterable[str], subject: Facts, place: Any, plmn: Object) -> Object:
    """For each criterion, the value of the UE that `subject` is about, or "" if that is unknown."""
    supis = (ue for ue in subject.get(facts.UE, ()) if ue.startswith(facts.SUPI))
    supi = min(supis, default="").removeprefix(facts.SUPI)
    places = sorted(facts.places_in(place), key=lambda each: (" tac " not in each, each))
    values = {
        "SUBPLMN": facts.home_plmn(supi, [plmn["mcc"] + plmn["mnc"]]),
        "GEOAREA": places[0] if places else "",
        "SNSSAI": min(subject.get(facts.SLICE, ()), default=""),
        "DNN": min(subject.get(facts.DNN, ()), default="").lower().partition(".mnc")[0],
        "TAC": _type_allocation_code(place),
    }
    return {name: values[name] for name in CRITERIA if name in criteria}


def _type_allocation_code(report: Any) -> str:
    named = report.get("typeCode", report.get("pei")) if isinstance(report, dict) else None
    return facts.type_allocation_code(named) if isinstance(named, str) else ""


def is_in_sample(
    tx: Transaction, owner: str, subscription_id: str, ratio: int, ue: str, partition: Object
) -> bool:
    """A UE stays in the partition in which it was first seen."""
    key = owner, subscription_id, " ".join(partition)
    place: int | None = tx.value(f"SELECT place {_ROWS} AND ue = ?", (*key, ue))
    if place is None:
        name = dump_json(partition)
        place = (tx.value(f"SELECT max(place) {_ROWS} AND name = ?", (*key, name)) or 0) + 1
        sql = "INSERT INTO exposure_partitions VALUES (?, ?, ?, ?, ?, ?)"
        tx.execute(sql, (*key, ue, name, place))
    return _share(place, ratio) > _share(place - 1, ratio)


def _share(size: int, ratio: int) -> int:
    return (size * ratio + 99) // 100
