"""Network performance (TS 23.288 6.6): gNB status and resources, UEs, and success ratios."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

from msgspec import UNSET

from nfsim.analytics import (
    Analytic,
    Area,
    Cell,
    Comparison,
    Conditions,
    Dataset,
    Estimate,
    Ordering,
    Question,
    Stay,
)
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import EventSubscription
from nfsim.nf.nwdaf.analytics import parts, recording
from nfsim.nf.nwdaf.analytics.availability import share_always_up, states_of
from nfsim.nf.nwdaf.analytics.cell_samples import cell_samples, estimate_over_cells
from nfsim.nf.nwdaf.analytics.cells import CellRow, cell_rows, in_visited_cells, result_area
from nfsim.nf.nwdaf.analytics.extensions import resource_usage
from nfsim.nf.nwdaf.analytics.extensions.resource_usage import Usage
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import MINUTE, Sample, document, plain, time_window, whole
from nfsim.nf.nwdaf.analytics.granularity import SPATIAL
from nfsim.nf.nwdaf.analytics.locations import absence
from nfsim.nf.nwdaf.analytics.periods import estimate_figure

Measured = tuple[Estimate, list[Cell]] | None
"""A figure with the cells that it comes from, or None without data."""

_COUNT = "NUM_OF_UE"
_EXT = FEATURES["NetworkPerformanceExt_eNA"]
_AIML = FEATURES["NetworkPerformanceExt_AIML"]
_LATER = {
    **dict.fromkeys(("temporalGranSize", *SPATIAL, "nwPerfReqs"), _EXT),
    "nwPerfRequs/orderCriterion": _EXT,
    **dict.fromkeys(("addNwPerfReqs", "nwPerfRequs/rscUsgReq"), _AIML),
}
_LOW_IS_BAD = ("GNB_ACTIVE_RATIO", "SESS_SUCC_RATIO", "HO_SUCC_RATIO")


def _gnb_rows(dataset: Dataset, column: str) -> list[CellRow]:
    rows = [row for row in cell_rows(dataset, column, by_slice=False) if not row.cell.is_eutra]
    return rows if dataset.area else in_visited_cells(dataset, rows)


def _usage(column: str, dataset: Dataset, label: Object) -> Measured:
    found = cell_samples(dataset, column, visited=not dataset.area, by_slice=False).get(None, {})
    if not (cells := {cell: samples for cell, samples in found.items() if not cell.is_eutra}):
        return None
    return estimate_over_cells(dataset, cells, label=label, visited=not dataset.area), list(cells)


def _active(dataset: Dataset, label: Object) -> Measured:
    rows = _gnb_rows(dataset, "active")
    if not rows:
        return None
    figure = estimate_figure(dataset, share_always_up, states_of(dataset, rows), label=label)
    return figure, [row.cell for row in rows]


def _success(good: str, bad: str, dataset: Dataset, label: Object) -> Measured:
    rows = list(dataset.ue_rows("ue-event", "event", event=[good, bad]))
    if not rows:
        return None
    cells = [row[2] for row in rows if row[2]]
    return dataset.estimate([(row[0], 100 * (row[3] == good)) for row in rows], label=label), cells


def _ues(dataset: Dataset, label: Object) -> Measured:
    """The number of UEs in the area, as an average over the window (TS 23.288 table 6.6.3-1)."""
    all_stays = list(dataset.stays.values())
    if not all_stays:
        return None
    cells = [stay.cell for stays in all_stays for stay in stays]
    if dataset.window.future:
        return dataset.estimate(_ue_counts(dataset, all_stays), None, label=label), cells
    if dataset.window.given or dataset.question.requirement.offsetPeriod:
        present = Estimate(sum(_presence(dataset, supi) for supi in dataset.stays))
        return recording.note(dataset, label, present), cells
    # In the default window, count each UE whole. In an average, one that has just arrived would
    # count for nothing, so its arrival could not cross a threshold.
    return Estimate(sum(any(dataset.in_area(s.cell) for s in stays) for stays in all_stays)), cells


def _presence(dataset: Dataset, supi: str) -> float:
    """The fraction that one UE spent in the area, of the time in which it is located or gone."""
    stays, gone = dataset.stays[supi], absence(dataset.locations[supi], dataset.window.end)
    known = sum(stay.end - stay.start for stay in stays) + gone
    inside = sum(stay.end - stay.start for stay in stays if dataset.in_area(stay.cell))
    return inside / known if known else dataset.in_area(stays[-1].cell)


def _ue_counts(dataset: Dataset, all_stays: list[list[Stay]]) -> list[Sample]:
    """The number of UEs in the area now, and at each whole minute before."""
    changes: Counter[int] = Counter()  # by age in minutes
    for stays in all_stays:
        for stay in stays:
            if dataset.in_area(stay.cell):
                lasts = stay is stays[-1] and stay.end == dataset.now
                changes[0 if lasts else (dataset.now - stay.end) // MINUTE + 1] += 1
                changes[(dataset.now - stay.start) // MINUTE + 1] -= 1
    ages = range((dataset.now - min(stays[0].start for stays in all_stays)) // MINUTE + 1)
    counts = itertools.accumulate(changes[age] for age in ages)
    return [(dataset.now - age * MINUTE, count) for age, count in enumerate(counts)]


_TYPES: dict[str, tuple[str, Callable[[Dataset, Object], Measured]]] = {
    "GNB_ACTIVE_RATIO": ("cell", _active),
    "GNB_COMPUTING_USAGE": ("cell", partial(_usage, "cpu")),
    "GNB_MEMORY_USAGE": ("cell", partial(_usage, "memory")),
    "GNB_DISK_USAGE": ("cell", partial(_usage, "disk")),
    _COUNT: ("ue-location", _ues),
    "SESS_SUCC_RATIO": ("ue-event", partial(_success, "SESSION_OK", "SESSION_FAIL")),
    "HO_SUCC_RATIO": ("ue-event", partial(_success, "HANDOVER_OK", "HANDOVER_FAIL")),
}
_KINDS = {name: kind for name, (kind, _) in _TYPES.items()}
_KINDS |= dict.fromkeys(resource_usage.TYPES, "cell")


def check(conditions: Conditions) -> None:
    conditions.require_target("supis", "intGroupIds", "anyUe")
    question = conditions.question
    path = "nwPerfRequs/{}/nwPerfType" if question.subscription else "nwPerfTypes/{}"
    if not question.filters.nwPerfTypes:
        raise conditions.missing(path.partition("/")[0])
    known = _KINDS if question.agrees(_AIML.name) else _TYPES
    conditions.require_known(path, question.filters.nwPerfTypes, known)
    resource_usage.check(conditions)
    conditions.require_area_for_any_ue()
    of_gnbs = all(_KINDS[name] == "cell" for name in question.filters.nwPerfTypes)
    # The gNBs of an area are the same whichever UEs are asked about.
    ues = () if of_gnbs and Area.of(question.filters.networkArea) else ("tgtUe", "sampRatio")
    conditions.ignore_all_but(*ues, "networkArea", "nwPerfTypes", "nwPerfRequs", *_LATER)
    for index, asked in enumerate(
        (question.subscription and question.subscription.nwPerfRequs) or ()
    ):
        if conditions.needs_threshold and asked.relativeRatio is asked.absoluteNum is UNSET:
            name = "absoluteNum" if asked.nwPerfType == _COUNT else "relativeRatio"
            reason = "is required unless reporting is periodic or one-time"
            raise conditions.missing(f"nwPerfRequs/{index}/{name}", reason)
        # 0 stays, since it is how a ratio of 0 is written.
        if conditions.needs_threshold and asked.absoluteNum and asked.nwPerfType != _COUNT:
            reason = f"cannot be compared with {asked.nwPerfType}, a percentage: give relativeRatio"
            raise conditions.incorrect(f"nwPerfRequs/{index}/absoluteNum", reason, optional=True)


def compute(dataset: Dataset) -> list[Object]:
    return parts.in_parts(dataset, _of_part, _observed_cells)


def _observed_cells(dataset: Dataset) -> set[Cell]:
    of_gnbs = {_KINDS[name] == "cell" for name in dataset.filters.nwPerfTypes or ()}
    cells = parts.reporting_cells(dataset) if True in of_gnbs else set()
    return cells | parts.visited_cells(dataset) if False in of_gnbs else cells


def _of_part(dataset: Dataset) -> list[Object]:
    has_period = dataset.filters.temporalGranSize or dataset.question.offers(_EXT.name)
    return [
        document(
            networkArea=result_area(dataset, cells),
            **about,
            anaPeriod=time_window(dataset.window) if has_period else None,
            **form,
            confidence=figure.confidence,
        )
        for about, (figure, cells) in _figures(dataset)
        for form in _forms(dataset, about["nwPerfType"], figure.value)
    ]


def _figures(dataset: Dataset) -> Iterator[tuple[Object, tuple[Estimate, list[Cell]]]]:
    """Each figure that has data, after the attributes that say what it is."""
    for name in dict.fromkeys(dataset.filters.nwPerfTypes or ()):
        if name in _TYPES:
            if measured := _TYPES[name][1](dataset, {"figure": name}):
                yield {"nwPerfType": name}, measured
            continue
        for usage in resource_usage.asked_for(dataset.question, name):
            if measured := resource_usage.measure(dataset, name, usage):
                yield {"nwPerfType": name, "rscUsgReq": usage._asdict()}, measured


def _forms(dataset: Dataset, name: str, value: float) -> list[Object]:
    """A figure as a number or a ratio. UEs are counted in each form that a threshold has."""
    if value and name != _COUNT and not dataset.window.future:
        value = max(value, 1)  # 0 would say that there was none
    if not whole(value):  # a SamplingRatio cannot be 0, so that is given as a number
        return [{"absoluteNum": 0}]
    if name != _COUNT:
        return [{"relativeRatio": whole(value)}]
    subscription = dataset.question.subscription
    asked = [r for r in (subscription and subscription.nwPerfRequs) or () if r.nwPerfType == name]
    forms: list[Object] = []
    if not asked or any(each.relativeRatio is UNSET for each in asked):
        forms.append({"absoluteNum": whole(value)})
    if any(each.relativeRatio for each in asked):
        ues = dataset.population(set(dataset.locations))  # the targets, in the area or not
        forms.append({"relativeRatio": min(max(whole(100 * value / ues), 1), 100)})
    return forms


def subscription_filters(subscription: EventSubscription) -> Object:
    return {"nwPerfTypes": [each.nwPerfType for each in subscription.nwPerfRequs or ()] or UNSET}


def compare(question: Question, result: Object) -> Iterator[Comparison]:
    """A ratio is compared with a ratio, and a number with a number. Zero is both."""
    name, value = result["nwPerfType"], result.get("relativeRatio") or result["absoluteNum"]
    for asked in (question.subscription and question.subscription.nwPerfRequs) or ():
        threshold = asked.relativeRatio or asked.absoluteNum
        if asked.nwPerfType != name or threshold is UNSET:
            continue
        usage = Usage.of(result) if name in resource_usage.TYPES else ()
        if usage and usage != Usage.of(plain(asked)):
            continue
        wants_ratio = name != _COUNT or asked.relativeRatio is not UNSET
        if not value or wants_ratio == ("relativeRatio" in result):
            subject: tuple[str, ...] = (
                (name, "ratio") if name == _COUNT and wants_ratio else (name,)
            )
            subject += (*usage, *parts.area_subject(question, result["networkArea"]))
            yield Comparison(subject, value, threshold, low_is_bad=name in _LOW_IS_BAD)


def _figure_of(name: str, result: Object) -> int | None:
    """The figure of a result, if it is of this type."""
    figure = result.get("relativeRatio") or result["absoluteNum"]
    return figure if result["nwPerfType"] == name else None


_CRITERIA = {
    "NUMBER_OF_UES": partial(_figure_of, _COUNT),
    "COMMUNICATION_PERF": partial(_figure_of, "SESS_SUCC_RATIO"),
    "MOBILITY_PERF": partial(_figure_of, "HO_SUCC_RATIO"),
}

ANALYTIC = Analytic(
    event="NETWORK_PERFORMANCE",
    feature=FEATURES["NetworkPerformance"],
    attribute="nwPerfs",
    question_features=_LATER,
    orderings=[
        Ordering("nwPerfReqs/orderCriterion", "nwPerfReqs/orderDirection", _CRITERIA),
        Ordering("nwPerfRequs/orderCriterion", "matchingDir", _CRITERIA),
    ],
    kinds=lambda question: {_KINDS[name] for name in question.filters.nwPerfTypes or ()},
    check=check,
    compute=compute,
    subscription_filters=subscription_filters,
    compare=compare,
)
