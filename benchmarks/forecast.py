"""How well the NWDAF forecasts the next hour's mean, against "the last hour repeats".

    python -m benchmarks.forecast [FOLDER]

FOLDER holds CSV files of `timestamp,value`. The figures in the docs are for the ten CPU series
under data/realAWSCloudwatch in the Numenta Anomaly Benchmark (github.com/numenta/NAB, MIT
licence, © Numenta). `nfsim evaluate` forecasts every hour after a series' first day.
"""

import argparse
import math
import random
import statistics
import time
from pathlib import Path

from benchmarks.measure import report
from nfsim.datatypes.base import Object
from nfsim.evaluation import evaluate

DAY = 86_400
START = 20_000 * DAY


def generated(seed: int, swing: float, noise: float, minutes: int) -> list[Object]:
    """Ten days of a load around 50, with a daily cycle, a half-daily one and Gaussian noise."""
    source = random.Random(seed)
    phase, half_daily = source.uniform(0, math.tau), source.uniform(0, 0.4)
    rows = []
    for at in range(0, 10 * DAY, minutes * 60):
        angle = math.tau * at / DAY + phase
        cycle = swing * (math.sin(angle) + half_daily * math.sin(2 * angle))
        value = min(max(50 + cycle + source.gauss(0, noise), 0), 100)
        rows.append({"time": START + at, "value": value})
    return rows


def compare(
    what: str, named: dict[str, Path | list[Object]], mean_target: float, worst_target: float
) -> None:
    scores, started = [], time.process_time()
    for name, source in named.items():
        found = evaluate("nf-load", source, map={"cpu": "value"}).scores["forecasters"]["builtin"]
        scores.append(found)
        detail = f"confidence {found['confidence']:.0f}, right {found['hitRate']:.0f} %"
        report(f"  {name}", found["ratio"], detail=detail)
    seconds = (time.process_time() - started) / sum(found["windows"] for found in scores)
    ratios = [found["ratio"] for found in scores]
    mean = statistics.geometric_mean(ratios)
    report(f"{what}, error ratio, geometric mean", mean, at_most=mean_target)
    report(f"{what}, error ratio, worst", max(ratios), at_most=worst_target)
    gap = max(abs(found["confidence"] - found["hitRate"]) for found in scores)
    report(f"{what}, confidence against the share right, worst", gap, "points", at_most=10)
    report(f"{what}, one forecast", 1e3 * seconds, "ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("../shared/data/cpu-load"))
    folder = parser.parse_args().folder
    if files := sorted(folder.glob("*.csv")):
        compare("real CPU load", {file.stem: file for file in files}, 0.87, 1.15)
    else:
        print(f"real CPU load: SKIPPED, since {folder} has no CSV file")
    shapes = [(30, 2, 5), (30, 5, 5), (20, 5, 15), (15, 8, 5), (25, 10, 1), (25, 3, 60)]
    named: dict[str, Path | list[Object]] = {
        f"swing {swing}, noise {noise}, every {minutes} min": generated(seed, swing, noise, minutes)
        for seed, (swing, noise, minutes) in enumerate(shapes)
    }
    compare("generated daily cycles", named, 0.8, 0.8)


if __name__ == "__main__":
    main()
