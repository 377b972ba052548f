"""Dispersion (TS 23.288 6.10): in which cells or slices UEs spend their data and transactions."""

from collections.abc import Iterator

from nfsim.analytics import Analytic, Conditions, Dataset, Ordering, Question
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_traffic import DispersionRequirement
from nfsim.datatypes.times import parse_time
from nfsim.nf.nwdaf.analytics import granularity
from nfsim.nf.nwdaf.analytics.builtin.dispersion.criteria import CLASSES, check_criteria
from nfsim.nf.nwdaf.analytics.builtin.dispersion.results import collections_in
from nfsim.nf.nwdaf.analytics.builtin.dispersion.usage import KINDS, Usage
from nfsim.nf.nwdaf.analytics.builtin.top_entries import top_entries
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.volumes import check_count, time_slot

_TYPES = {"DVDA": ["DVDA"], "TDA": ["TDA"], "DVDA_AND_TDA": ["DVDA", "TDA"]}
_FIGURES = {
    "DISPER_AMOUNT": "disperAmount",
    "DISPER_CLASS": "disperClass",
    "RANKING": "usageRank",
    "PERCENTILE_RANKING": "percentileRank",
}
_GRANULARITY = ("locGranularity", "temporalGranSize", *granularity.SPATIAL)


def check(conditions: Conditions) -> None:
    question, filters = conditions.question, conditions.question.filters
    taken = ("tgtUe", "sampRatio", "maxSupiNbr", "networkArea", "snssais", "appIds", "disperReqs")
    conditions.ignore_all_but(*taken, *_GRANULARITY)
    conditions.require_target("supis", "intGroupIds", "anyUe")
    asked = filters.disperReqs or []
    check_count(conditions, "disperReqs", len(asked))
    conditions.require_known("disperReqs/{}/disperType", (r.disperType for r in asked), _TYPES)
    for index, requirement in enumerate(asked):
        check_criteria(conditions, f"disperReqs/{index}", requirement)
    if question.target.anyUe and not (filters.snssais or any(r.classCriters for r in asked)):
        conditions.require_area("is required for anyUe without snssais or classCriters")
    if filters.locGranularity:
        levels = ("TA_LEVEL", "CELL_LEVEL")
        conditions.require_known("locGranularity", [filters.locGranularity], levels)
        if filters.snssais and not filters.networkArea:
            conditions.ignore("locGranularity", "does not apply to results by slice")
        elif filters.locGranularity == "TA_LEVEL" and filters.spatialGranSizeCell:
            conditions.ignore("locGranularity", "gives way to spatialGranSizeCell")


def _asked(question: Question) -> Iterator[tuple[str, DispersionRequirement]]:
    for requirement in question.filters.disperReqs or [DispersionRequirement("DVDA_AND_TDA")]:
        yield from ((name, requirement) for name in _TYPES[requirement.disperType])


def compute(dataset: Dataset) -> list[Object]:
    usages: dict[str, Usage] = {}
    results = []
    for name, requirement in _asked(dataset.question):
        usage = usages[name] = usages.get(name) or Usage(dataset, name)
        for slot, rows in granularity.by_slot(dataset, usage.of_targets):
            if found := collections_in(slot, usage, rows, requirement):
                results.append(
                    time_slot(slot.window) | {"disperCollects": found, "disperType": name}
                )
    return top_entries(ANALYTIC, dataset.question, results, "disperCollects")


def _remainder(result: Object) -> Object | None:
    kept = [each for each in result["disperCollects"] if each.keys() & _FIGURES.values()]
    return result | {"disperCollects": kept} if kept else None


def _class_order(collection: Object) -> int | None:
    """From TRAVELLER up to TOP_HEAVY."""
    return -CLASSES.index(collection["disperClass"]) if "disperClass" in collection else None


_CHOICE = ("disperReqs/dispOrderCriter", "disperReqs/order")

ANALYTIC: Analytic = Analytic(
    event="DISPERSION",
    feature=FEATURES["Dispersion"],
    attribute="disperInfos",
    kinds=lambda question: sorted({KINDS[name] for name, _ in _asked(question)} | {"ue-location"}),
    check=check,
    compute=compute,
    question_features=dict.fromkeys(_GRANULARITY, FEATURES["DispersionExt_eNA"]),
    subsets={subset: [f"disperCollects/{name}"] for subset, name in _FIGURES.items()},
    remainder=_remainder,
    orderings=[
        Ordering(*_CHOICE, {"TIME_SLOT_START": lambda result: parse_time(result["tsStart"])}),
        Ordering(
            *_CHOICE,
            {
                "DISPERSION": "disperAmount",
                "CLASSIFICATION": _class_order,
                "RANKING": "usageRank",
                "PERCENTILE_RANKING": "percentileRank",
            },
            within="disperCollects",
        ),
    ],
    reports_changes=lambda question: True,
    time_dependent=lambda window: ["tsStart", "tsDuration"],
)
