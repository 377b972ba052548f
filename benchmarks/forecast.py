"""How well the NWDAF forecasts the next hour's mean, against "the last hour repeats".

    python -m benchmarks.forecast [FOLDER]

FOLDER holds CSV files of `timestamp,value`. The figures in the docs are for the ten CPU series
under data/realAWSCloudwatch in the Numenta Anomaly Benchmark (github.com/numenta/NAB, MIT
licence, © Numenta). Every hour after a series' first day is forecast from the samples before it.
"""

import argparse
import bisect
import csv
import math
import random
import statistics
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import report
from nfsim.datatypes.times import SECOND, parse_time
from nfsim.nf.nwdaf.forecast import forecast

HOUR = 3_600 * SECOND
DAY = 24 * HOUR

Series = list[tuple[int, float]]


@dataclass
class Score:
    ratio: float
    confidence: float
    """The mean that was claimed."""
    accuracy: float
    """What it stands for: 100 less the error in percent of the values."""
    seconds: float


def score(series: Series) -> Score:
    times = [at for at, _ in series]
    ours, repeated, truths, confidences, seconds = [], [], [], [], []
    for now in range(times[0] + DAY, times[-1] - HOUR, HOUR):
        before, split, after = (bisect.bisect_left(times, now + h * HOUR) for h in (-1, 0, 1))
        if not before < split < after:
            continue
        started = time.perf_counter()
        found = forecast(series[:split], now, now + HOUR, low=0, high=100)
        seconds.append(time.perf_counter() - started)
        assert found
        truths.append(statistics.fmean(value for _, value in series[split:after]))
        ours.append(abs(found.mean - truths[-1]))
        repeated.append(abs(statistics.fmean(v for _, v in series[before:split]) - truths[-1]))
        confidences.append(found.confidence)
    return Score(
        sum(ours) / sum(repeated),
        statistics.fmean(confidences),
        100 * (1 - sum(ours) / sum(truths)),
        statistics.median(seconds),
    )


def read(path: Path) -> Series:
    with path.open(newline="") as file:
        return sorted(
            (parse_time(row["timestamp"].replace(" ", "T") + "Z"), float(row["value"]))
            for row in csv.DictReader(file)
        )


def generated(seed: int, swing: float, noise: float, minutes: int) -> Series:
    """Ten days of a load around 50, with a daily cycle, a half-daily one and Gaussian noise."""
    source = random.Random(seed)
    phase, half_daily = source.uniform(0, math.tau), source.uniform(0, 0.4)
    series = []
    for at in range(0, 10 * DAY, minutes * 60 * SECOND):
        angle = math.tau * at / DAY + phase
        cycle = swing * (math.sin(angle) + half_daily * math.sin(2 * angle))
        series.append((at, min(max(50 + cycle + source.gauss(0, noise), 0), 100)))
    return series


def compare(what: str, named: dict[str, Series], mean_target: float, worst_target: float) -> None:
    scores = []
    for name, series in named.items():
        scores.append(found := score(series))
        detail = f"confidence {found.confidence:.0f}, accuracy {found.accuracy:.0f}"
        report(f"  {name}", found.ratio, detail=detail)
    ratios = [found.ratio for found in scores]
    mean = statistics.geometric_mean(ratios)
    report(f"{what}, error ratio, geometric mean", mean, at_most=mean_target)
    report(f"{what}, error ratio, worst", max(ratios), at_most=worst_target)
    report(f"{what}, one forecast", 1e3 * statistics.median(s.seconds for s in scores), "ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("../shared/data/cpu-load"))
    folder = parser.parse_args().folder
    if files := sorted(folder.glob("*.csv")):
        compare("real CPU load", {file.stem: read(file) for file in files}, 0.95, 1.15)
    else:
        print(f"real CPU load: SKIPPED, since {folder} has no CSV file")
    shapes = [(30, 2, 5), (30, 5, 5), (20, 5, 15), (15, 8, 5), (25, 10, 1), (25, 3, 60)]
    named = {
        f"swing {swing}, noise {noise}, every {minutes} min": generated(seed, swing, noise, minutes)
        for seed, (swing, noise, minutes) in enumerate(shapes)
    }
    compare("generated daily cycles", named, 0.8, 0.8)


if __name__ == "__main__":
    main()
