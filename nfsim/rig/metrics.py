"""Metrics for Prometheus. Requests update plain counters, which are formatted at each scrape."""

import itertools
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import msgspec

from nfsim.core.api.exchange import Exchange
from nfsim.core.notifications import tables as outbox
from nfsim.store import Reader

if TYPE_CHECKING:
    from prometheus_client import Metric

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_BOUNDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0)
_MAX_LABEL_SETS = 2_000  # peers choose the status of their answers, and plugins name their calls

_Labels = tuple[str, str, str, int | str]
"""Direction, NF, operation and status."""


class _Histogram:
    __slots__ = ("counts", "total")

    def __init__(self) -> None:
        self.counts = [0] * (len(_BOUNDS) + 1)
        self.total = 0.0

    def add(self, seconds: float) -> None:
        self.counts[bisect_left(_BOUNDS, seconds)] += 1
        self.total += seconds


def _merged(histograms: list[_Histogram]) -> tuple[list[tuple[str, float]], float]:
    """The cumulative buckets and the sum."""
    counts = map(sum, zip(*(histogram.counts for histogram in histograms), strict=True))
    buckets = zip([*map(str, _BOUNDS), "+Inf"], itertools.accumulate(counts), strict=True)
    return list(buckets), sum(histogram.total for histogram in histograms)


class StoreGauges(msgspec.Struct, frozen=True):
    """The values that are read from the store at each scrape."""

    pending: int
    failed: int
    store_bytes: int

    @staticmethod
    def read(db: Reader, store_bytes: int) -> "StoreGauges":
        return StoreGauges(
            outbox.count(db, failed=False), outbox.count(db, failed=True), store_bytes
        )


class _Scrape(msgspec.Struct, frozen=True):
    families: "Iterable[Metric]"

    def collect(self) -> "Iterable[Metric]":
        return self.families


class Metrics:
    def __init__(self) -> None:
        self._requests: dict[_Labels, _Histogram] = {}
        self._lateness = _Histogram()

    def observe(self, exchange: Exchange) -> None:
        """Count an exchange of the simulated network. Control calls are not traffic."""
        if exchange.is_control:
            return
        status = exchange.response.status if exchange.response else "none"
        labels = (exchange.direction, exchange.nf, exchange.operation, status)
        (self._requests.get(labels) or self._add_histogram(labels)).add(exchange.duration)

    def _add_histogram(self, labels: _Labels) -> _Histogram:
        if len(self._requests) >= _MAX_LABEL_SETS:
            labels = (labels[0], labels[1], "other", "other")
        return self._requests.setdefault(labels, _Histogram())

    def deadline_ran(self, lateness: float) -> None:
        """Called for every deadline, with how many seconds late it ran."""
        self._lateness.add(max(lateness, 0))

    def exposition(self, gauges: StoreGauges) -> bytes:
        from prometheus_client import generate_latest  # slow to load, and seldom needed

        return generate_latest(_Scrape([*self._request_families(), *self._families(gauges)]))

    def _request_families(self) -> "Iterator[Metric]":
        from prometheus_client.core import CounterMetricFamily, HistogramMetricFamily

        names = ["direction", "nf", "operation"]
        counter = CounterMetricFamily(
            "nfsim_requests", "Requests served (in) and sent (out).", labels=[*names, "status"]
        )
        by_operation: dict[tuple[str, ...], list[_Histogram]] = {}
        for labels, histogram in self._requests.items():
            counter.add_metric(list(map(str, labels)), sum(histogram.counts))
            by_operation.setdefault(labels[:3], []).append(histogram)
        yield counter
        latency = HistogramMetricFamily(
            "nfsim_request_duration_seconds", "From a request to its answer.", labels=names
        )
        for operation, histograms in by_operation.items():
            latency.add_metric(operation, *_merged(histograms))
        yield latency

    def _families(self, gauges: StoreGauges) -> "Iterator[Metric]":
        from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily

        buckets, total = _merged([self._lateness])
        yield HistogramMetricFamily(
            "nfsim_timer_lateness_seconds",
            "How long after its time each timer, expiry or report ran.",
            buckets=buckets,
            sum_value=total,
        )
        yield GaugeMetricFamily("nfsim_outbox_depth", "Notifications still owed.", gauges.pending)
        yield GaugeMetricFamily(
            "nfsim_failed_deliveries", "Notifications on the failed list.", gauges.failed
        )
        yield GaugeMetricFamily("nfsim_store_bytes", "The database's size.", gauges.store_bytes)
