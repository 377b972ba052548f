"""Redundant transmission experience (TS 23.288 6.13): delay and loss with and without it."""

from collections.abc import Iterator, Sequence
from functools import partial

from nfsim.analytics import Analytic, Conditions, Dataset, Ordering
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import parse_time
from nfsim.nf.nwdaf.analytics import granularity
from nfsim.nf.nwdaf.analytics.builtin.top_entries import top_entries
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import (
    decimals,
    document,
    grouped,
    mean,
    variance,
    whole,
)
from nfsim.nf.nwdaf.analytics.measures import (
    MAX_LOSS,
    SLOT_ATTRIBUTES,
    Measure,
    confidence_of,
    count_ues,
    delay_budget,
    estimate_amount,
    estimates_of,
    time_slot,
)
from nfsim.plugin import Row

_EXTENSION = FEATURES["RedundantTransExpExt_eNA"]
_SIZES = ("temporalGranSize", *granularity.SPATIAL)

# Each column, with the names of its attributes and of its subsets after "avg" or "var".
_FIGURES = (
    ("ulLoss * 10", "PktDropRateUl", "UL_PKT_DROP_RATE"),
    ("dlLoss * 10", "PktDropRateDl", "DL_PKT_DROP_RATE"),
    ("ulDelay", "PktDelayUl", "UL_PKT_DELAY"),
    ("dlDelay", "PktDelayDl", "DL_PKT_DELAY"),
    ("ulE2eLoss * 10", "E2ePktLossRateUl", "E2E_UL_PKT_LOSS_RATE"),
    ("dlE2eLoss * 10", "E2ePktLossRateDl", "E2E_DL_PKT_LOSS_RATE"),
    ("ulE2eDelay", "E2ePktDelayUl", "E2E_UL_PKT_DELAY"),
    ("dlE2eDelay", "E2ePktDelayDl", "E2E_DL_PKT_DELAY"),
)
_COLUMNS = ", ".join(["redundant, dnn, sst, sd", *(column for column, _, _ in _FIGURES)])
_REDUNDANT, _DNN, _SST, _SD, _FIRST_FIGURE = range(3, 8)


def _measures() -> Iterator[tuple[str, Measure]]:
    for position, (_, name, _) in enumerate(_FIGURES, _FIRST_FIGURE):
        if "Delay" in name:
            yield f"avg{name}", Measure(position, mean, delay_budget)
        else:
            yield f"avg{name}", Measure(position, mean, whole, MAX_LOSS)
        yield f"var{name}", Measure(position, variance, partial(decimals, places=4))


_MEASURES = dict(_measures())
_SUBSETS = {
    f"{statistic}{name}": f"{statistic.upper()}_{subset}"
    for _, name, subset in _FIGURES
    for statistic in ("avg", "var")
}


def check(conditions: Conditions) -> None:
    filters = ("networkArea", "snssais", "dnns", "redTransReqs")
    conditions.ignore_all_but("tgtUe", "sampRatio", *filters, *_SIZES)
    conditions.require_target("supis", "intGroupIds", "anyUe")


def compute(dataset: Dataset) -> list[Object]:
    rows = [
        row
        for row in dataset.ue_rows("redundant-transmission", _COLUMNS)
        if dataset.dnns.admit(row[_DNN]) and dataset.slices.admit(row[_SST], row[_SD])
    ]
    if not rows:
        return []
    population = dataset.population({row[1] for row in rows})
    area_of = granularity.areas(dataset, (row[2] for row in rows))
    subjects = grouped(rows, lambda row: (dataset.dnns.asked(row[_DNN]), area_of[row[2]]))
    results = []
    for (dnn, area), own in subjects.items():
        about = document(dnn=dnn, spatialValidCon=area and area.document)
        entries = [
            _entry(slot, some, population, about | {"redTransStatus": bool(status)})
            for slot, in_slot in granularity.by_slot(dataset, own)
            for status, some in sorted(grouped(in_slot, lambda row: row[_REDUNDANT]).items())[::-1]
        ]
        results.append(about | {"redTransExps": entries})
    results.sort(key=lambda each: (each.get("dnn", ""), str(each.get("spatialValidCon"))))
    return top_entries(ANALYTIC, dataset.question, results, "redTransExps")


def _entry(slot: Dataset, rows: Sequence[Row], population: int, about: Object) -> Object:
    """The RedundantTransmissionExpPerTS of rows with one status."""
    question = slot.question
    is_ranked = any(r.redTOrderCriter == "RED_TRANS_EXP" for r in slot.filters.redTransReqs or ())
    measures = {
        name: measure
        for name, measure in _MEASURES.items()
        if question.wants(_SUBSETS[name]) or (is_ranked and name.startswith("avgPkt"))
        if "E2e" not in name or question.agrees(_EXTENSION.name)
    }
    estimates = estimates_of(slot, measures, rows, about)
    observed = {name: measures[name].written(each.value) for name, each in estimates.items()}
    ues = estimate_amount(slot, count_ues, rows, {"figure": "ues"} | about)
    share = min(whole(100 * ues.value / population), 100)
    return time_slot(slot.window) | document(
        obsvRedTransExp=observed,
        redTransStatus=about["redTransStatus"],
        ueRatio=(share or None) if slot.window.future else max(share, 1),
        confidence=confidence_of(measures, estimates or {"ues": ues}),
    )


def _experience(entry: Object) -> tuple[float, float] | None:
    """Less loss is the better experience, and with equal loss, less delay."""
    observed = entry["obsvRedTransExp"]
    losses, delays = (
        [observed[name] for name in (f"{figure}Ul", f"{figure}Dl") if name in observed]
        for figure in ("avgPktDropRate", "avgPktDelay")
    )
    return (-mean(losses or [0]), -mean(delays or [0])) if losses or delays else None


def _path(name: str) -> str:
    return f"redTransExps/obsvRedTransExp/{name}"


ANALYTIC: Analytic = Analytic(
    event="RED_TRANS_EXP",
    feature=FEATURES["RedundantTransmissionExp"],
    attribute="redTransInfos",
    question_features=dict.fromkeys(_SIZES, _EXTENSION),
    result_features={_path(name): _EXTENSION for name in _MEASURES if "E2e" in name},
    subsets={subset: [_path(name)] for name, subset in _SUBSETS.items()},
    orderings=[
        Ordering(
            "redTransReqs/redTOrderCriter",
            "redTransReqs/order",
            {"TIME_SLOT_START": lambda e: parse_time(e["tsStart"]), "RED_TRANS_EXP": _experience},
            within="redTransExps",
        )
    ],
    kinds=["redundant-transmission"],
    check=check,
    compute=compute,
    reports_changes=lambda question: True,
    time_dependent=lambda window: SLOT_ATTRIBUTES,
)
