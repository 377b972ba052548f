"""Session management congestion control experience (TS 23.288 6.12): who had to back off."""

import itertools
import math
from collections.abc import Iterable

from nfsim.analytics import Analytic, Conditions, Dataset, Slice
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.builtin.top_entries import within_supi_limit
from nfsim.nf.nwdaf.analytics.dataset import models_of
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import document, grouped
from nfsim.plugin import Row, checkpoint

_LEVELS = {
    "highLevel": "LIST_OF_HIGH_EXP_UE",
    "mediumLevel": "LIST_OF_MEDIUM_EXP_UE",
    "lowLevel": "LIST_OF_LOW_EXP_UE",
}

_Subject = tuple[str | None, Slice | None]
"""The DNN and the slice of a result, each None unless the question names any."""


def check(conditions: Conditions) -> None:
    """A request needs UEs, and DNNs or slices. A subscription needs any of the three."""
    question = conditions.question
    conditions.ignore_all_but("tgtUe", "maxSupiNbr", "dnns", "snssais")
    has_filter = question.filters.dnns or question.filters.snssais
    if not (question.subscription and has_filter) or "tgtUe" in question.document:
        conditions.require_target("supis")
    if not (has_filter or question.subscription):
        raise conditions.missing("dnns", "is required for this event, unless there are snssais")


def compute(dataset: Dataset) -> list[Object]:
    rows = dataset.ue_rows("sm-congestion", "backoff, dnn, sst, sd")
    subjects: dict[_Subject, list[Row]] = {}
    for columns, some in grouped(rows, lambda row: row[4:]).items():
        for subject in _subjects(dataset, *columns):
            checkpoint()
            budget.current().spend(budget.FIGURE + len(some) * budget.SAMPLE)
            subjects.setdefault(subject, []).extend(some)
    return [
        document(dnn=dnn, snssai=found and found.snssai(), smcceUeList=levels)
        for dnn, found in sorted(subjects, key=str)
        if (levels := _levels(dataset, subjects[dnn, found]))
    ]


def _subjects(
    dataset: Dataset, dnn: str | None, sst: int | None, sd: str | None
) -> Iterable[_Subject]:
    """Control of a DNN holds in all its slices, and that of a slice for all its DNNs."""
    filters, named = dataset.filters, (dataset.dnns.asked(dnn), dataset.slices.asked(sst, sd))
    if dataset.dnns.admit(dnn) and dataset.slices.admit(sst, sd):
        return [named]
    if named[0] and sst is None:
        slices = {dataset.slices.asked(each.sst, each.sd or None) for each in filters.snssais or ()}
        return itertools.product([named[0]], slices)
    if named[1] and dnn is None:
        return itertools.product(set(map(dataset.dnns.asked, filters.dnns or ())), [named[1]])
    return []


def _levels(dataset: Dataset, rows: list[Row]) -> Object:
    """The SmcceUeList. In each level, the UEs that waited longest come first."""
    limits = models_of(dataset).sm_congestion
    by_ue = grouped(rows, lambda row: row[1])
    waited = {supi: math.fsum(row[3] for row in own) for supi, own in by_ue.items()}

    def level(supi: str) -> str:
        if waited[supi] >= limits.high:
            return "highLevel"
        return "mediumLevel" if waited[supi] >= limits.medium else "lowLevel"

    levels = grouped(sorted(waited, key=lambda supi: (-waited[supi], supi)), level)
    kept = {name: within_supi_limit(dataset.question, ues) for name, ues in levels.items()}
    return {name: ues for name, ues in kept.items() if ues}


ANALYTIC = Analytic(
    event="SM_CONGESTION",
    feature=FEATURES["SMCCE"],
    attribute="smccExps",
    subsets={subset: [f"smcceUeList/{name}"] for name, subset in _LEVELS.items()},
    remainder=lambda result: result if result["smcceUeList"] else None,
    has_predictions=False,
    kinds=["sm-congestion"],
    check=check,
    compute=compute,
    reports_changes=lambda question: True,
)
