"""QoS sustainability (TS 23.288 6.9): retainability for GBR flows, and throughput for others.

The results hold the measured values. A notification names the crossed threshold in their place.
"""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from msgspec import UNSET
from msgspec.structs import replace

from nfsim.analytics import (
    Analytic,
    Cell,
    Comparison,
    Conditions,
    Dataset,
    Estimate,
    Question,
    Slice,
)
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import QosRequirement
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf.analytics import parts, recording
from nfsim.nf.nwdaf.analytics.bit_rates import format_bit_rate, parse_bit_rate
from nfsim.nf.nwdaf.analytics.builtin.places import fine_areas
from nfsim.nf.nwdaf.analytics.builtin.places.qos_filters import FineCells, device_filters
from nfsim.nf.nwdaf.analytics.cell_samples import cell_samples, cell_series, estimate_over_cells
from nfsim.nf.nwdaf.analytics.cells import cell_area, result_area
from nfsim.nf.nwdaf.analytics.dataset import for_question, models_of
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import document, plain, whole
from nfsim.nf.nwdaf.analytics.five_qis import FIVE_QIS, five_qis_for
from nfsim.nf.nwdaf.analytics.granularity import SPATIAL
from nfsim.nf.nwdaf.analytics.members import in_order
from nfsim.nf.nwdaf.analytics.samples import arrays_of
from nfsim.nf.nwdaf.analytics.slices import slice_in

_RESOURCE_TYPES = {qi: name for name, qis in FIVE_QIS.items() for qi in qis}
_SIZES = ("temporalGranSize", *SPATIAL)
_EXT = FEATURES["QoSSustainabilityExt_eNA"]
_FILTERS = ("fineGranAreas", "qosRequ/deviceSpeed", "qosRequ/deviceType")
_SECONDS = {"MINUTE": 60, "HOUR": 3_600, "DAY": 86_400}

Figure = tuple[Slice | None, list[Cell], Object, int | None]
"""The slice, the cells, the measured attribute and the confidence."""


def _is_gbr(question: Question) -> bool:
    asked, subscription = question.filters.qosRequ, question.subscription
    assert asked is not UNSET
    if known := asked.resType or _RESOURCE_TYPES.get(asked.fiveQi or 0):
        return known != "NON_GBR"
    return bool(asked.gfbrUl or asked.gfbrDl or (subscription and subscription.qosFlowRetThds))


def check(conditions: Conditions) -> None:
    question = conditions.question
    conditions.require_target("anyUe")
    if not question.filters.fineGranAreas:
        conditions.require_area()
    fine_areas.check(conditions)
    if question.filters.qosRequ is UNSET:
        raise conditions.missing("qosRequ")
    if question.filters.qosRequ.resType is not UNSET:
        conditions.require_known("qosRequ/resType", [question.filters.qosRequ.resType], FIVE_QIS)
    threshold = "qosFlowRetThds" if _is_gbr(question) else "ranUeThrouThds"
    conditions.require_threshold(threshold)
    filters = ("networkArea", "fineGranAreas", "snssais", "qosRequ")
    conditions.ignore_all_but("tgtUe", *filters, threshold, "deviations", *_SIZES)
    for name in _unagreed_sizes(question):
        conditions.ignore(name, f"belongs to the feature {_EXT.name}, which was not agreed")
    if (sent := question.subscription) and sent.deviations:
        if len(sent.deviations) != len(getattr(sent, threshold) or ()):
            reason = f"must have one item for each of {threshold}"
            raise conditions.incorrect("deviations", reason, optional=True)
        conditions.ignore_thresholds("deviations")
    _ignore_unused(conditions, question.filters.qosRequ)
    thresholds = (question.subscription and question.subscription.qosFlowRetThds) or ()
    units = ("DAY" if each.relTimeUnit is UNSET else each.relTimeUnit for each in thresholds)
    conditions.require_known("qosFlowRetThds/{}/relTimeUnit", units, _SECONDS)


def _unagreed_sizes(question: Question) -> list[str]:
    """In a request the sizes have a feature of their own, and in a subscription they do not."""
    if not question.subscription or question.agrees(_EXT.name):
        return []
    return [name for name in _SIZES if getattr(question.filters, name) is not UNSET]


def _ignore_unused(conditions: Conditions, asked: QosRequirement) -> None:
    reasons: dict[str, str] = {}
    # A GBR 5QI must come with a GFBR (TS 29.520 5.1.6.2.20), so that is not reported.
    if asked.resType or asked.fiveQi in FIVE_QIS["NON_GBR"]:
        reasons |= dict.fromkeys(("gfbrUl", "gfbrDl"), "selects nothing: no GFBR is observed")
    if not asked.resType:
        reasons |= dict.fromkeys(("pdb", "per"), "applies with resType, and not with 5qi")
    for name, reason in reasons.items():
        if getattr(asked, name) is not UNSET:
            conditions.ignore(f"qosRequ/{name}", reason)


def compute(dataset: Dataset) -> list[Object]:
    if sizes := _unagreed_sizes(dataset.question):
        filters = replace(dataset.filters, **dict.fromkeys(sizes, UNSET))
        dataset = for_question(dataset, replace(dataset.question, filters=filters))
    return parts.in_parts(dataset, partial(_of_part, FineCells(dataset)), parts.reporting_cells)


def _of_part(fine: FineCells, dataset: Dataset) -> list[Object]:
    if _is_gbr(dataset.question):
        figures = sorted(_retainability(dataset, fine), key=_losses, reverse=True)
    else:
        figures = list(_throughput(dataset, fine))
    return [
        document(
            areaInfo=cell_area(cells) if fine else result_area(dataset, cells),
            fineAreaInfos=fine.served_by(cells) or None,
            startTs=format_time(dataset.window.start),
            endTs=format_time(dataset.window.end),
            **measured,
            snssai=found and found.snssai(),
            confidence=certainty,
        )
        for found, cells, measured, certainty in figures
    ]


def _label(figure: str, found: Slice | None) -> Object:
    return {"figure": figure, "snssai": found and found.snssai()}


def _throughput(dataset: Dataset, fine: FineCells) -> Iterator[Figure]:
    """Each cell weighs the same."""
    if not (five_qis := five_qis_for(dataset)):
        return
    filters = device_filters(dataset)
    series = cell_samples(dataset, "ueThroughput", visited=False, fiveQi=five_qis, **filters)
    slices = fine.only_serving(series)
    rates = {
        found: estimate_over_cells(dataset, cells, None, label=_label("ueThroughput", found))
        for found, cells in slices.items()
    }
    for found, rate in sorted(rates.items(), key=lambda pair: pair[1].value):
        measured = {"ranUeThrouThd": format_bit_rate(whole(rate.value))}
        yield found, list(slices[found]), measured, rate.confidence


def _retainability(dataset: Dataset, fine: FineCells) -> Iterator[Figure]:
    subscription = dataset.question.subscription
    thresholds = (subscription and subscription.qosFlowRetThds) or ()
    if not thresholds:
        yield from _measured_losses(dataset, fine)
    if any(each.relFlowRatio for each in thresholds):
        for loss in _losses_per(dataset, fine, "flowsReleased"):
            yield loss.figure(_ratio(whole(100 * loss.value)))
    if any(each.relTimeUnit for each in thresholds):
        for loss in _losses_per(dataset, fine, "activeSeconds"):  # per day, rounding loses least
            yield loss.figure(_flows(loss.value * _SECONDS["DAY"], "DAY"))


class _Loss(NamedTuple):
    slice: Slice | None
    cells: list[Cell]
    value: float
    """The dropped flows for each released flow, or for each second."""
    confidence: int | None

    def figure(self, measured: Object) -> Figure:
        return self.slice, self.cells, {"qosFlowRetThd": measured}, self.confidence


def _losses_per(dataset: Dataset, fine: FineCells, column: str) -> Iterator[_Loss]:
    """The counts are divided by each other, so each row weighs the same."""
    if not (five_qis := five_qis_for(dataset)):
        return
    names, window = ("flowsDropped", column), dataset.window
    having, filters = ", ".join(names), device_filters(dataset)
    drops, totals = (
        fine.only_serving(cell_series(dataset, name, having, fiveQi=five_qis, **filters))
        for name in names
    )
    for found, cells in drops.items():
        series = [in_order(list(each.values())) for each in (cells, totals[found])]
        dropped, total = (
            dataset.estimate(samples, None, label=_label(name, found)).value
            for name, samples in zip(names, series, strict=True)
        )
        for name in names:
            recording.forget(dataset, _label(name, found))
        if not total:
            continue
        certainty, in_percent = None, column == "flowsReleased"
        quotient = Estimate(dropped / total * (100 if in_percent else 1))
        high = 100 if in_percent else None
        recording.note(dataset, _label(column, found), quotient, high, secondary=not in_percent)
        if window.future:  # what has to be right is the quotient, and not the two counts
            top, bottom = (models_of(dataset).predictor.fit(*arrays_of(s), low=0) for s in series)
            certainty = top.confidence_of_ratio(
                bottom, window.start, window.stop, in_percent=in_percent
            )
        yield _Loss(found, list(cells), round(dropped / total, 15), certainty)


def _measured_losses(dataset: Dataset, fine: FineCells) -> Iterator[Figure]:
    """A ratio, or a rate where there is none or it is too small. A loss is never given as none."""
    ratios = {loss.slice: loss for loss in _losses_per(dataset, fine, "flowsReleased")}
    rates = {loss.slice: loss for loss in _losses_per(dataset, fine, "activeSeconds")}
    for found in ratios | rates:
        share, rate = ratios.get(found), rates.get(found)
        if share and (percent := whole(100 * share.value)):
            yield share.figure(_ratio(percent))
        elif rate and (rate.value or not share):
            yield rate.figure(_rate(rate.value))
        elif share:
            yield share.figure(_ratio(1 if share.value else 0))


def _ratio(percent: int) -> Object:
    return {"relFlowRatio": min(percent, 100)} if percent else _zero_ratio()


def _rate(per_second: float) -> Object:
    """Per hour, or per day if rounding to whole flows an hour would change it by over 5 %."""
    hourly = per_second * _SECONDS["HOUR"]
    if abs(whole(min(hourly, 1e18)) - hourly) <= hourly / 20:
        return _flows(hourly, "HOUR")
    return _flows(max(per_second * _SECONDS["DAY"], 1), "DAY")


def _losses(figure: Figure) -> tuple[int, float]:
    measured = figure[2]["qosFlowRetThd"]
    return measured.get("relFlowRatio", 0), _per_day(measured) if "relFlowNum" in measured else 0


def _flows(number: float, unit: str) -> Object:
    return {"relFlowNum": whole(min(number, 1e18)), "relTimeUnit": unit}


def _zero_ratio() -> Object:
    """A SamplingRatio cannot be 0, so no loss is given as a rate of 0."""
    return _flows(0, "MINUTE")


def _per_day(flows: Object) -> float:
    number: int = flows["relFlowNum"]
    return number * _SECONDS["DAY"] / _SECONDS.get(flows["relTimeUnit"], _SECONDS["DAY"])


def compare(question: Question, result: Object) -> Iterator[Comparison]:
    """A deviation is in the unit that its threshold is written in."""
    if not (subscription := question.subscription):
        return
    found = slice_in(result["snssai"]) if "snssai" in result else None
    about = (found, *parts.area_subject(question, result["areaInfo"]))
    deviations = itertools.chain(subscription.deviations or (), itertools.repeat(0))
    if "ranUeThrouThd" in result:
        for rate, deviation in zip(subscription.ranUeThrouThds or (), deviations, strict=False):
            yield Comparison(
                (*about, "throughput"),
                parse_bit_rate(result["ranUeThrouThd"]),
                parse_bit_rate(rate),
                low_is_bad=True,
                reported_as={"ranUeThrouThd": rate},
                deviation=parse_bit_rate(f"{deviation} {rate.split()[1]}"),
            )
        return
    measured, limits = result["qosFlowRetThd"], plain(subscription.qosFlowRetThds or [])
    is_ratio = "relFlowRatio" in measured or (
        measured == _zero_ratio() and any("relFlowRatio" in limit for limit in limits)
    )
    for limit, deviation in zip(limits, deviations, strict=False):
        if is_ratio and "relFlowRatio" in limit:
            name, value, level = "ratio", measured.get("relFlowRatio", 0), limit["relFlowRatio"]
            margin: float = deviation
        elif not is_ratio and "relFlowNum" in limit:
            name, value, level = "rate", _per_day(measured), _per_day(limit)
            margin = _per_day(limit | {"relFlowNum": deviation})
        else:
            continue
        reported = {"qosFlowRetThd": limit}
        yield Comparison((*about, name), value, level, reported_as=reported, deviation=margin)


ANALYTIC = Analytic(
    event="QOS_SUSTAINABILITY",
    feature=FEATURES["QoSSustainability"],
    attribute="qosSustainInfos",
    question_features={
        **dict.fromkeys(_SIZES, FEATURES["QoSSustainExt_eNA"]),
        **dict.fromkeys(_FILTERS, _EXT),
        "deviations": FEATURES["EnQoSSustainability"],
    },
    kinds=lambda question: ["cell", "ue-position"] if question.filters.fineGranAreas else ["cell"],
    check=check,
    compute=compute,
    compare=compare,
)
