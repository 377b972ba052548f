"""What the benchmarks share: timing side by side, memory, and the report line."""

import gc
import os
import statistics
import time
from collections.abc import Awaitable, Callable, Iterable
from pathlib import Path

SCALE = float(os.environ.get("BENCH_SCALE", "1"))
"""Below 1 it shrinks every data set, for trying a benchmark out. Such figures do not count."""


def scaled(count: int) -> int:
    return max(round(count * SCALE), 1)


async def median_seconds(*jobs: Callable[[], Awaitable[object]], rounds: int = 50) -> list[float]:
    """The median time of each job. They take turns, so that noise falls on all of them alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds + 1):
        for job, samples in zip(jobs, times, strict=True):
            started = time.perf_counter()
            await job()
            samples.append(time.perf_counter() - started)
    return [statistics.median(samples[1:]) for samples in times]  # the first round warms up


def resident_mb(pid: int | None = None) -> float:
    """The resident memory of a process, this one by default. Linux only."""
    gc.collect()
    pages = int(Path(f"/proc/{pid or 'self'}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def report(
    what: str,
    value: float,
    unit: str = "x",
    *,
    at_most: float | None = None,
    at_least: float | None = None,
    detail: str = "",
) -> None:
    line = f"{what}: {value:,.2f} {unit}"
    if at_most is not None:
        line += f" (target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'})"
    if at_least is not None:
        line += f" (target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'})"
    print(f"{line}  {detail}".rstrip(), flush=True)


def report_ratio(
    what: str,
    ours: Iterable[float],
    theirs: Iterable[float],
    *,
    at_most: float | None = None,
    at_least: float | None = None,
) -> None:
    """The median of each round's own ratio, since a shared machine's speed drifts between them."""
    pairs = list(zip(ours, theirs, strict=True))
    low, middle, high = statistics.quantiles((a / b for a, b in pairs), n=4, method="inclusive")
    medians = (f"{statistics.median(side):,.5g}" for side in zip(*pairs, strict=True))
    detail = f"quartiles {low:.2f} and {high:.2f}; {' against '.join(medians)}"
    report(what, middle, at_most=at_most, at_least=at_least, detail=detail)
