"""Request rates and latency on both engines, beside the baseline and the ceilings.

The rounds are interleaved. A case of ours that names no engine runs on ngh2.
"""

import asyncio
import contextlib
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks import servers
from benchmarks.measure import report, report_ratio
from benchmarks.servers import STORAGE, Body, Load, h2load, json_body, record_body
from nfsim import Client
from tests.support import adrf
from tests.support.workload import Dcaf

ROUNDS = 11  # many short ones, since a shared machine's speed drifts
BUSY, SINGLE = (8, 16), (1, 1)  # connections, and streams on each
TARGETS = {"PUT": {"ngh2": 7, "h2": 3.7}, "GET": {"ngh2": 6, "h2": 1.9}}  # times the baseline
RECORDS = [f"{STORAGE}/ue-{number}" for number in range(1_000)]

Case = tuple[str, list[str], Body | None]
Loads = dict[tuple[str, tuple[int, int]], list[Load]]


async def dcaf_case(url: str) -> Case:
    """With the NWDAF's own subscription in place, as `nfsim run` has it."""
    dcaf = Dcaf()
    async with Client(url) as client:
        await dcaf.prepare(client, None)
    return url, [f"{dcaf.session}/report"], json_body(dcaf.report(1))


def measure(folder: Path, stack: contextlib.ExitStack) -> Loads:
    def start(db: str, *flags: str) -> str:
        return stack.enter_context(servers.nfsim(folder / db, *flags)).url

    ngh2, h2 = (start(f"{engine}.db", "--engine", engine) for engine in servers.ENGINES)
    theirs = stack.enter_context(servers.baseline(folder / "baseline.db")).url
    layer = stack.enter_context(
        servers.running([sys.executable, "-m", "benchmarks.ceiling", "{port}"])
    )
    nghttpd = stack.enter_context(servers.nghttpd(folder))
    alone = start("dcaf.db", "--nf", "dcaf", "--engine", "ngh2")
    cases: dict[str, Case] = {
        "DCAF report": asyncio.run(dcaf_case(alone)),  # what is compared runs close together
        "ADRF store": (ngh2, [adrf.RECORDS], json_body(adrf.record("amf"))),
        "DCAF report, on into the NWDAF": asyncio.run(dcaf_case(ngh2)),
        "UDSF PUT on ngh2": (ngh2, RECORDS, record_body()),
        "baseline PUT": (theirs, RECORDS, record_body()),
        "UDSF PUT on h2": (h2, RECORDS, record_body()),
        "UDSF GET on h2": (h2, RECORDS, None),
        "baseline GET": (theirs, RECORDS, None),
        "UDSF GET on ngh2": (ngh2, RECORDS, None),
        "own fixed reply": (layer.url, RECORDS, None),
        "nghttpd": (nghttpd.url, ["/fixed"], None),
    }
    for url in (ngh2, h2, theirs):
        urls = [url + path for path in RECORDS]
        h2load(folder, urls, record_body(), shape=(1, 16), requests=len(urls))
    loads: Loads = {}
    for number in range(ROUNDS):
        # No target rests on single requests, so every fourth round is enough for them.
        for shape in (BUSY, SINGLE) if number % 4 == 0 else (BUSY,):
            for name, (url, paths, body) in cases.items():
                seconds = 1.0 if shape == BUSY else 0.3
                load = h2load(
                    folder, [url + path for path in paths], body, shape=shape, seconds=seconds
                )
                loads.setdefault((name, shape), []).append(load)
                if url == ngh2:
                    asyncio.run(servers.settle(url))  # its backlog must not burden the next case
    return loads


def main() -> None:
    with (
        tempfile.TemporaryDirectory(prefix="nfsim-bench-") as folder,
        contextlib.ExitStack() as stack,
    ):
        loads = measure(Path(folder), stack)
    for (name, (clients, streams)), runs in loads.items():
        rate = statistics.median(run.rate for run in runs)
        p99 = statistics.median(run.p99_ms for run in runs)
        report(f"{name} at {clients}x{streams}", rate, "/s", detail=f"p99 {p99:.2f} ms")

    def compare(figure: str, ours: str, theirs: str, **target: float | None) -> None:
        sides = ([getattr(run, figure) for run in loads[n, BUSY]] for n in (ours, theirs))
        report_ratio(f"{figure} of {ours} against {theirs}", *sides, **target)

    for method, targets in TARGETS.items():
        for engine, target in targets.items():
            ours, theirs = f"UDSF {method} on {engine}", f"baseline {method}"
            compare("rate", ours, theirs, at_least=target)
            compare("p99_ms", ours, theirs, at_most=0.333 if engine == "ngh2" else None)
    compare("rate", "UDSF GET on ngh2", "own fixed reply")
    compare("rate", "UDSF GET on ngh2", "nghttpd")
    for name in ("ADRF store", "DCAF report", "DCAF report, on into the NWDAF"):
        compare("rate", name, "UDSF PUT on ngh2", at_least=0.6)


if __name__ == "__main__":
    main()
