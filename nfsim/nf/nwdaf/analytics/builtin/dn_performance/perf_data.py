"""The figures of a PerfData (TS 29.520 5.1.6.2.47), and their thresholds."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from nfsim.analytics import Dataset, Estimate, Question
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import budget, paths
from nfsim.nf.nwdaf.analytics.bit_rates import format_bit_rate, parse_bit_rate
from nfsim.nf.nwdaf.analytics.figures import decimals, grouped, mean, variance, whole
from nfsim.nf.nwdaf.analytics.measures import (
    MAX_LOSS,
    Measure,
    confidence_of,
    count_ues,
    delay_budget,
    estimate_amount,
    estimates_of,
)
from nfsim.nf.nwdaf.analytics.periods import estimate_figure
from nfsim.plugin import Row, checkpoint

COLUMNS = "rate, nullif(rate, 0), delay, loss * 10"
"""What a row has after its time, SUPI and cell. A minimum counts only active traffic."""
_RATE, _ACTIVE_RATE, _DELAY, _LOSS = range(3, 7)

THRESHOLDS = "dnPerfReqs/reportThresholds"


def _float(value: float) -> float:
    return decimals(value, 4)


MEASURES = {
    "avgTrafficRate": Measure(_RATE, mean, format_bit_rate),
    "maxTrafficRate": Measure(_RATE, max, format_bit_rate),
    "minTrafficRate": Measure(_ACTIVE_RATE, min, format_bit_rate),
    "aggTrafficRate": Measure(_RATE, mean, format_bit_rate),  # of one UE
    "varTrafficRate": Measure(_RATE, variance, _float),
    "avePacketDelay": Measure(_DELAY, mean, delay_budget),
    "maxPacketDelay": Measure(_DELAY, max, delay_budget),
    "varPacketDelay": Measure(_DELAY, variance, _float),
    "avgPacketLossRate": Measure(_LOSS, mean, whole, MAX_LOSS),
    "maxPacketLossRate": Measure(_LOSS, max, whole, MAX_LOSS),
    "varPacketLossRate": Measure(_LOSS, variance, _float),
}
SUBSETS = {
    "avgTrafficRate": "AVG_TRAFFIC_RATE",
    "maxTrafficRate": "MAX_TRAFFIC_RATE",
    "aggTrafficRate": "AGG_TRAFFIC_RATE",
    "varTrafficRate": "VAR_TRAFFIC_RATE",
    "avePacketDelay": "AVG_PACKET_DELAY",
    "maxPacketDelay": "MAX_PACKET_DELAY",
    "varPacketDelay": "VAR_PACKET_DELAY",
    "avgPacketLossRate": "AVG_PACKET_LOSS_RATE",
    "maxPacketLossRate": "MAX_PACKET_LOSS_RATE",
    "varPacketLossRate": "VAR_PACKET_LOSS_RATE",
    "numOfUe": "NUMBER_OF_UE",
}
CRITERIA = {
    "AVERAGE_TRAFFIC_RATE": "avgTrafficRate",
    "MAXIMUM_TRAFFIC_RATE": "maxTrafficRate",
    "AVERAGE_PACKET_DELAY": "avePacketDelay",
    "MAXIMUM_PACKET_DELAY": "maxPacketDelay",
    "AVERAGE_PACKET_LOSS_RATE": "avgPacketLossRate",
}
"""The figures that results can be ordered by. They are those of the base feature."""
AIML_FIGURES = [name for name in MEASURES if name not in CRITERIA.values()]
UE_LISTS = {
    _RATE: "trafRateUeIds",
    _ACTIVE_RATE: "trafRateUeIds",
    _DELAY: "packDelayUeIds",
    _LOSS: "packLossUeIds",
}
# Separate forecasts may contradict each other, so no maximum is left below its mean.
_MEANS = {
    "maxTrafficRate": "avgTrafficRate",
    "maxPacketDelay": "avePacketDelay",
    "maxPacketLossRate": "avgPacketLossRate",
}


class Threshold(NamedTuple):
    figure: str
    level: float

    @property
    def low_is_bad(self) -> bool:
        measure = MEASURES[self.figure]
        return measure.position in (_RATE, _ACTIVE_RATE) and measure.statistic is not variance


def number_in(attribute: Any) -> float:
    return parse_bit_rate(attribute) if isinstance(attribute, str) else float(attribute)


def thresholds_of(question: Question) -> Iterator[Threshold]:
    for _, levels in paths.find(question.document, THRESHOLDS):
        for level in levels:
            for figure in MEASURES:
                if (value := level.get(figure.replace("ave", "avg"))) is not None:
                    yield Threshold(figure, number_in(value))


class PerfData:
    """Computes the figures that one question needs."""

    def __init__(self, question: Question) -> None:
        self._question = question
        self._thresholds = list(thresholds_of(question))
        criteria = paths.find(question.document, "dnPerfReqs/dnPerfOrderCriter")
        needed = {each.figure for each in self._thresholds} | {CRITERIA.get(c) for _, c in criteria}
        self._extended = question.agrees("DnPerformanceExt_AIML")
        self._measures = {
            name: measure
            for name, measure in MEASURES.items()
            if name in needed or question.wants(SUBSETS.get(name, ""))
            if self._extended or name not in AIML_FIGURES
        }
        self._counts = question.agrees("DnPerformanceExt_eNA") and question.wants("NUMBER_OF_UE")

    def of(self, slot: Dataset, rows: Sequence[Row], about: Object) -> tuple[Object, int | None]:
        """The PerfData of these rows, which may be empty, and its confidence."""
        estimates = self._estimates(slot, rows, about)
        data = {name: MEASURES[name].written(each.value) for name, each in estimates.items()}
        if self._counts and any(row[1] for row in rows):
            label = {"figure": "numOfUe"} | about
            estimates["numOfUe"] = estimate_amount(slot, count_ues, rows, label)
            data["numOfUe"] = whole(estimates["numOfUe"].value)
        if self._extended and self._thresholds and not slot.window.future:
            data |= self._ue_lists(rows)
        return data, confidence_of(MEASURES, estimates)

    def _estimates(self, slot: Dataset, rows: Sequence[Row], about: Object) -> dict[str, Estimate]:
        of_rows = {name: each for name, each in self._measures.items() if name != "aggTrafficRate"}
        found = estimates_of(slot, of_rows, rows, about)
        rated = [row for row in rows if row[_RATE] is not None]
        if rated and "aggTrafficRate" in self._measures:
            label = {"figure": "aggTrafficRate"} | about
            found["aggTrafficRate"] = estimate_figure(
                slot, _aggregate, rated, label=label, high=None
            )
        for peak, average in _MEANS.items():
            if peak in found and average in found:
                value = max(found[peak].value, found[average].value)
                found[peak] = found[peak]._replace(value=value)
        return found

    def _ue_lists(self, rows: Sequence[Row]) -> Object:
        """The UEs whose own figures are at or beyond a threshold."""
        lists: dict[str, set[str]] = {}
        for supi, own in grouped(rows, lambda row: row[1]).items():
            budget.current().spend(len(self._thresholds) * budget.SAMPLE)
            for threshold in self._thresholds:
                checkpoint()
                if self._is_beyond(threshold, own):
                    name = UE_LISTS[MEASURES[threshold.figure].position]
                    lists.setdefault(name, set()).add(supi)
        most = self._question.requirement.maxSupiNbr
        kept = slice(most if isinstance(most, int) else None)
        return {name: listed for name, ues in lists.items() if (listed := sorted(ues)[kept])}

    def _is_beyond(self, threshold: Threshold, rows: Sequence[Row]) -> bool:
        measure, subscription = MEASURES[threshold.figure], self._question.subscription
        if not (measured := [row for row in rows if row[measure.position] is not None]):
            return False
        value, downward = measure.of(measured), threshold.low_is_bad
        if subscription and subscription.matchingDir in ("ASCENDING", "DESCENDING"):
            downward = subscription.matchingDir == "DESCENDING" and measure.position != _LOSS
        return value <= threshold.level if downward else value >= threshold.level


def _aggregate(rows: Sequence[Row]) -> float:
    """The sum of the UEs' mean rates. The rows that name no UE count as one UE."""
    ues = grouped(rows, lambda row: row[1] or "")
    return math.fsum(map(MEASURES["avgTrafficRate"].of, ues.values()))
