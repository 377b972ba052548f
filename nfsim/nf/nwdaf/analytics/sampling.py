"""Sampling each partition of the target UEs by itself (TS 23.502 4.15.1)."""

from collections.abc import Callable, Hashable, Mapping

from msgspec import UNSET

from nfsim.analytics import Analytic, Dataset, Kind, Location, Question, Slice
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.exposure import ReportingRules, facts
from nfsim.nf.nwdaf.observations import reading
from nfsim.nf.nwdaf.observations.kinds.ue_location import KIND as UE_LOCATION
from nfsim.plugin import Reader, Row, Validator, checkpoint, dump_json

CRITERIA = ("SUBPLMN", "GEOAREA", "SNSSAI", "DNN", "TAC")
"""The partitionCriteria that are applied."""


def criteria_of(rules: ReportingRules) -> tuple[str, ...]:
    return tuple(name for name in rules.partition_by if name in CRITERIA)


def applies(kinds: Mapping[str, Kind], analytic: Analytic, question: Question) -> bool:
    """Whether a sampling ratio can change the answer: it is about a group of UEs, or any UE."""
    if question.names_ues:
        return bool(question.target.intGroupIds)
    return any("supi" in kinds[name].columns for name in analytic.kinds_for(question))


def report_unused(info: ReportingInformation, validator: Validator, at: str) -> None:
    """For a subscription to none of whose events sampling `applies`."""
    if info.sampRatio not in (UNSET, 100):
        reason = "applies only to an event about a group of UEs or any UE"
        validator.ignore(f"{at}/sampRatio", reason)
        if info.partitionCriteria:
            validator.ignore(f"{at}/partitionCriteria", reason)


def sampled_ues(
    dataset: Dataset, kinds: Mapping[str, Kind], located: Mapping[str, list[Location]]
) -> set[str]:
    """The target UEs to report on. `located` has those of them whose location is known."""
    question, past = dataset.question, dataset.past
    of_ues = [kind for kind in kinds.values() if "supi" in kind.columns]
    ues = set(located)
    if not question.names_ues:
        where, parameters = reading.where_clause(None if past.latest else past.start, past.stop)
        for kind in of_ues:
            sql = f"SELECT DISTINCT supi FROM {kind.view} WHERE {where} AND supi NOTNULL"
            ues.update(supi for (supi,) in dataset.db.all(sql, parameters))

    def latest(supi: str, *columns: str) -> Row:
        """These columns of the UE's latest row in `past` that has the first of them."""
        where, parameters = reading.where_clause(
            None if past.latest else past.start, past.stop, supi=supi
        )
        rows = (
            dataset.db.one(
                f"SELECT time, {', '.join(n if n in kind.columns else 'NULL' for n in columns)}"
                f" FROM {kind.view} WHERE {where} AND {columns[0]} NOTNULL"
                " ORDER BY time DESC, id DESC LIMIT 1",
                parameters,
            )
            for kind in of_ues
            if columns[0] in kind.columns
        )
        return tuple(max(filter(None, rows), key=lambda row: row[0], default=())[1:])

    def slice_of(supi: str) -> Slice | None:
        found = latest(supi, "sst", "sd")
        return Slice.of(*found) if found else None

    values: Mapping[str, Callable[[str], Hashable]] = {
        "SUBPLMN": lambda supi: _home_plmn(supi, located.get(supi, [])),
        "GEOAREA": lambda supi: _tai(located.get(supi, [])),
        "SNSSAI": slice_of,
        "DNN": lambda supi: latest(supi, "dnn"),
        "TAC": lambda supi: _type_allocation_code(dataset.db, located.get(supi, [])),
    }
    criteria = [values[name] for name in question.partition_by]

    def partition(supi: str) -> Hashable:
        checkpoint()
        # The UEs in the area are sampled by themselves, since the results are about them.
        in_area = any(dataset.in_area(each.cell) for each in located.get(supi, ()))
        return bool(dataset.area) and in_area, *(criterion(supi) for criterion in criteria)

    rules = ReportingRules(ratio=question.requirement.sampRatio or 100)
    return rules.sample({supi: partition(supi) for supi in ues})


def _home_plmn(supi: str, locations: list[Location]) -> str:
    return facts.home_plmn(supi, (f"{each.cell.mcc}{each.cell.mnc}" for each in locations))


def _type_allocation_code(db: Reader, locations: list[Location]) -> str:
    """That of the latest of one UE's locations that has a PEI."""
    if not locations:
        return ""
    first, last = locations[0], locations[-1]
    where, parameters = reading.where_clause(first.time, last.time + 1, supi=first.supi)
    sql = f"SELECT pei FROM {UE_LOCATION.view} WHERE {where} AND pei NOTNULL"
    pei = db.value(f"{sql} ORDER BY time DESC, id DESC LIMIT 1", parameters)
    return facts.type_allocation_code(pei or "")


def _tai(locations: list[Location]) -> Hashable:
    return dump_json(locations[0].cell.tai()) if locations else None
