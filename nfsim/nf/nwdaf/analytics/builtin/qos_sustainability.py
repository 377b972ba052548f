"""QoS sustainability (TS 23.288 6.9): retainability for GBR flows, and throughput for others.

The results hold the measured values. A notification names the crossed threshold in their place.
"""

from collections.abc import Iterator
from decimal import Decimal

from msgspec import UNSET

from nfsim.analytics import (
    Analytic,
    Comparison,
    Conditions,
    Dataset,
    Estimate,
    Feature,
    Question,
    Slice,
)
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf.analytics.cells import CellRow, cell_rows, result_area
from nfsim.nf.nwdaf.analytics.figures import confidence, document, grouped, plain, whole
from nfsim.nf.nwdaf.analytics.slices import slice_in

# TS 23.501 table 5.7.4-1
_FIVE_QIS = {
    "NON_CRITICAL_GBR": (1, 2, 3, 4, 65, 66, 67, 71, 72, 73, 74, 75, 76),
    "CRITICAL_GBR": (82, 83, 84, 85, 86, 87, 88, 89, 90),
    "NON_GBR": (5, 6, 7, 8, 9, 10, 69, 70, 79, 80),
}
_RESOURCE_TYPES = {qi: name for name, qis in _FIVE_QIS.items() for qi in qis}
_SECONDS = {"MINUTE": 60, "HOUR": 3_600, "DAY": 86_400}
_RATE_UNITS = ("bps", "Kbps", "Mbps", "Gbps", "Tbps")

Figure = tuple[Slice | None, list[CellRow], Object, int | None]
"""The slice, the rows, the measured attribute and the confidence."""


def _is_gbr(question: Question) -> bool:
    asked, subscription = question.filters.qosRequ, question.subscription
    assert asked is not UNSET
    if known := asked.resType or _RESOURCE_TYPES.get(asked.fiveQi or 0):
        return known != "NON_GBR"
    return bool(asked.gfbrUl or asked.gfbrDl or (subscription and subscription.qosFlowRetThds))


def check(conditions: Conditions) -> None:
    conditions.ignore_all_but(
        "tgtUe", "networkArea", "snssais", "qosRequ", "qosFlowRetThds", "ranUeThrouThds"
    )
    question = conditions.question
    conditions.require_target("anyUe")
    conditions.require_area()
    if question.filters.qosRequ is UNSET:
        raise conditions.missing("qosRequ")
    if question.filters.qosRequ.resType is not UNSET:
        conditions.require_known("qosRequ/resType", [question.filters.qosRequ.resType], _FIVE_QIS)
    conditions.require_threshold("qosFlowRetThds" if _is_gbr(question) else "ranUeThrouThds")
    thresholds = (question.subscription and question.subscription.qosFlowRetThds) or ()
    units = ("DAY" if each.relTimeUnit is UNSET else each.relTimeUnit for each in thresholds)
    conditions.require_known("qosFlowRetThds/{}/relTimeUnit", units, _SECONDS)


def compute(dataset: Dataset) -> list[Object]:
    if _is_gbr(dataset.question):
        figures = sorted(_retainability(dataset), key=_losses, reverse=True)
    else:
        figures = list(_throughput(dataset))
    return [
        document(
            areaInfo=result_area(dataset, [row.cell for row in rows]),
            startTs=format_time(dataset.window.start),
            endTs=format_time(dataset.window.end),
            **measured,
            snssai=found and found.snssai(),
            confidence=certainty,
        )
        for found, rows, measured, certainty in figures
    ]


def _means(dataset: Dataset, columns: str) -> Iterator[tuple[list[CellRow], list[Estimate]]]:
    """For each slice that is asked for: its rows, and the mean of each column."""
    asked = dataset.filters.qosRequ
    assert asked is not UNSET
    five_qis = _FIVE_QIS[asked.resType] if asked.resType else [asked.fiveQi]
    for rows in grouped(
        cell_rows(dataset, columns, fiveQi=five_qis), lambda r: (r.slice,)
    ).values():
        about = {"snssai": rows[0].slice and rows[0].slice.snssai()}
        means = [
            dataset.estimate(
                [(r.time, r.values[n]) for r in rows], None, label={"figure": name} | about
            )
            for n, name in enumerate(columns.split(", "))
        ]
        yield rows, means


def _throughput(dataset: Dataset) -> Iterator[Figure]:
    for rows, (rate,) in sorted(
        _means(dataset, "ueThroughput"), key=lambda found: found[1][0].value
    ):
        yield rows[0].slice, rows, {"ranUeThrouThd": _bit_rate(whole(rate.value))}, rate.confidence


def _retainability(dataset: Dataset) -> Iterator[Figure]:
    """Give it in each form that a threshold has, or else as a ratio, or failing that as a rate."""
    thresholds = (
        dataset.question.subscription and dataset.question.subscription.qosFlowRetThds
    ) or ()
    answered = set()
    if not thresholds or any(each.relFlowRatio for each in thresholds):
        for rows, (dropped, released) in _means(dataset, "flowsDropped, flowsReleased"):
            if released.value:
                percent = min(whole(100 * dropped.value / released.value), 100)
                measured = {"relFlowRatio": percent} if percent else _zero_ratio()
                answered.add(rows[0].slice)
                yield (
                    rows[0].slice,
                    rows,
                    {"qosFlowRetThd": measured},
                    confidence(dropped, released),
                )
    if not thresholds or any(each.relTimeUnit for each in thresholds):
        unit = "DAY" if thresholds else "HOUR"  # per day, rounding loses least for a comparison
        for rows, (dropped, active) in _means(dataset, "flowsDropped, activeSeconds"):
            if active.value and (thresholds or rows[0].slice not in answered):
                measured = _flows(dropped.value * _SECONDS[unit] / active.value, unit)
                yield rows[0].slice, rows, {"qosFlowRetThd": measured}, confidence(dropped, active)


def _losses(figure: Figure) -> tuple[int, int]:
    measured = figure[2]["qosFlowRetThd"]
    return measured.get("relFlowRatio", 0), measured.get("relFlowNum", 0)


def _flows(number: float, unit: str) -> Object:
    return {"relFlowNum": whole(min(number, 1e18)), "relTimeUnit": unit}


def _zero_ratio() -> Object:
    """A SamplingRatio cannot be 0, so no loss is given as a rate of 0."""
    return _flows(0, "MINUTE")


def _bit_rate(bits: int) -> str:
    power = min((len(str(bits)) - 1) // 3, len(_RATE_UNITS) - 1)
    return f"{Decimal(bits).scaleb(-3 * power).normalize():f} {_RATE_UNITS[power]}"


def _bits(rate: str) -> float:
    number, unit = rate.split()
    return float(f"{number}e{3 * _RATE_UNITS.index(unit)}")


def _per_day(flows: Object) -> float:
    number: int = flows["relFlowNum"]
    return number * _SECONDS["DAY"] / _SECONDS.get(flows["relTimeUnit"], _SECONDS["DAY"])


def compare(question: Question, result: Object) -> Iterator[Comparison]:
    if not (subscription := question.subscription):
        return
    found = slice_in(result["snssai"]) if "snssai" in result else None
    if "ranUeThrouThd" in result:
        value = _bits(result["ranUeThrouThd"])
        for rate in subscription.ranUeThrouThds or ():
            reported = {"ranUeThrouThd": rate}
            yield Comparison(
                (found, "throughput"), value, _bits(rate), low_is_bad=True, reported_as=reported
            )
        return
    measured, limits = result["qosFlowRetThd"], plain(subscription.qosFlowRetThds or [])
    is_ratio = "relFlowRatio" in measured or (
        measured == _zero_ratio() and any("relFlowRatio" in limit for limit in limits)
    )
    for limit in limits:
        reported = {"qosFlowRetThd": limit}
        if is_ratio and "relFlowRatio" in limit:
            value = measured.get("relFlowRatio", 0)
            yield Comparison((found, "ratio"), value, limit["relFlowRatio"], reported_as=reported)
        elif not is_ratio and "relFlowNum" in limit:
            yield Comparison(
                (found, "rate"), _per_day(measured), _per_day(limit), reported_as=reported
            )


ANALYTIC = Analytic(
    event="QOS_SUSTAINABILITY",
    feature=Feature("QoSSustainability", subscription=4, request=5),
    attribute="qosSustainInfos",
    kinds=["cell"],
    check=check,
    compute=compute,
    compare=compare,
)
