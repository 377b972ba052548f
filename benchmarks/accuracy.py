"""How good the NWDAF's predictions, confidences and alarms are, by `nfsim evaluate`.

    python -m benchmarks.accuracy [--seed N]...
    python -m benchmarks.accuracy KIND FILE [flags of nfsim evaluate]

The first form scores the demo's export. Nothing has been tuned on its seeds from 101 on, though
the detectors were on other seeds of the same generator. The second holds a file of your own to the
same targets.
"""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from benchmarks.measure import report, scaled
from nfsim.datatypes.base import Object

PHONES = {"driving": "imsi-001010000002", "at rest": "imsi-001010000001"}  # how their SUPIs begin
FIGURES = {
    "cell load": ("cell", "prbUsage"),
    "UE throughput, as in QoS sustainability": ("cell", "ueThroughput"),
    "NF load": ("nf-load", "load"),
    "slice load": ("slice-load", "load"),
}


def nfsim(*arguments: object) -> str:
    command = [sys.executable, "-m", "nfsim", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def evaluated(*arguments: object) -> Object:
    scores: Object = json.loads(nfsim("evaluate", *arguments, "--json"))
    return scores


def pooled(runs: list[Object], key: str, weight: str = "windows") -> float:
    """The mean of a score over several runs."""
    counted = [run for run in runs if run[weight]]
    return float(sum(r[key] * r[weight] for r in counted) / sum(r[weight] for r in counted))


def report_confidence(what: str, runs: list[Object]) -> None:
    stated, right = pooled(runs, "confidence"), pooled(runs, "hitRate")
    detail = f"stated {stated:.1f}, right {right:.1f} %"
    report(f"{what}, confidence, off by", abs(stated - right), "points", at_most=10, detail=detail)


def report_mobility(what: str, runs: list[Object]) -> None:
    ours, staying = ([run[model] for run in runs] for model in ("builtin", "staying"))
    hits, stays = pooled(ours, "hitRate"), pooled(staying, "hitRate")
    detail = f"right {hits:.1f} %, staying {stays:.1f} %"
    report(
        f"{what}, the next cell, over staying", hits - stays, "points", at_least=0, detail=detail
    )
    report_confidence(f"{what}, the next cell", ours)


def report_detectors(what: str, runs: list[Object]) -> None:
    ours = [run["builtin"] for run in runs]
    false = pooled(ours, "falseAlarmRate", "harmless")
    report(f"{what}, harmless windows with an alarm", false, "%", at_most=5)
    for name in ours[0]["exceptions"]:
        some = [run["exceptions"][name] for run in ours]
        if incidents := sum(each.get("incidents", 0) for each in some):
            recall = pooled(some, "recall", "incidents")
            report(f"{what}, {name} found", recall, "%", at_least=80, detail=f"of {incidents}")


def report_forecasters(what: str, runs: list[Object], target: float | None = 0.9) -> None:
    ours, repeated = ([run[model] for run in runs] for model in ("builtin", "persistence"))
    if error := pooled(repeated, "mae"):
        report(f"{what}, error against persistence", pooled(ours, "mae") / error, at_most=target)
    report_confidence(what, ours)


def of_phones(file: Path, prefix: str) -> Path:
    """A copy of a file with only these phones' rows."""
    copy = file.with_stem(f"{file.stem}-{prefix}")
    with file.open(newline="") as source, copy.open("w", newline="") as target:
        rows = csv.DictReader(source)
        writer = csv.DictWriter(target, rows.fieldnames or ())
        writer.writeheader()
        writer.writerows(row for row in rows if row["supi"].startswith(prefix))
    return copy


def on_exports(seeds: Iterable[int], root: Path) -> None:
    folders = []
    for seed in seeds:
        folders.append(root / str(seed))
        nfsim("demo", "--export", folders[-1], "--seed", seed)
    for what, prefix in PHONES.items():
        mobility, detectors = [], []
        for folder in folders:
            places, flows = (
                of_phones(folder / f"ue-{n}.csv", prefix) for n in ("location", "traffic")
            )
            mobility.append(evaluated("ue-location", places, "--task", "mobility")["mobility"])
            more = "--also", f"ue-traffic={flows}", "--incidents", folder / "incidents.csv"
            detectors.append(evaluated("ue-location", places, *more)["detectors"])
        report_mobility(what, mobility)
        report_detectors(what, detectors)
    for what, (kind, column) in FIGURES.items():
        flags = "--column", column, "--max-windows", scaled(48)
        runs = [evaluated(kind, each / f"{kind}.csv", *flags)["forecasters"] for each in folders]
        report_forecasters(what, runs, 0.9 if column == "prbUsage" else None)


def on_file(arguments: list[str]) -> None:
    reports = {
        "forecasters": report_forecasters,
        "mobility": report_mobility,
        "detectors": report_detectors,
    }
    for task, scores in evaluated(*arguments).items():
        reports[task](Path(arguments[1]).name, [scores])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--seed", type=int, action="append")
    known, rest = parser.parse_known_args()
    if rest:
        on_file(rest)
        return
    with tempfile.TemporaryDirectory() as root:
        on_exports(known.seed or (101, 102), Path(root))


if __name__ == "__main__":
    main()
