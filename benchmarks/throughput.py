"""Request rates and latency beside the baseline and the ceilings, in interleaved rounds."""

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

ROUNDS = 15  # many short ones, since a shared machine's speed drifts
SHAPES = ((8, 16), (1, 1))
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
    ours = stack.enter_context(servers.nfsim(folder / "nfsim.db")).url
    theirs = stack.enter_context(servers.baseline(folder / "baseline.db")).url
    layer = stack.enter_context(
        servers.running([sys.executable, "-m", "benchmarks.ceiling", "{port}"])
    )
    nghttpd = stack.enter_context(servers.nghttpd(folder))
    alone = stack.enter_context(servers.nfsim(folder / "dcaf.db", "--nf", "dcaf")).url
    cases: dict[str, Case] = {
        "DCAF report": asyncio.run(dcaf_case(alone)),  # what is compared runs close together
        "ADRF store": (ours, [adrf.RECORDS], json_body(adrf.record("amf"))),
        "UDSF PUT": (ours, RECORDS, record_body()),
        "baseline PUT": (theirs, RECORDS, record_body()),
        "DCAF report, on into the NWDAF": asyncio.run(dcaf_case(ours)),
        "baseline GET": (theirs, RECORDS, None),
        "UDSF GET": (ours, RECORDS, None),
        "own fixed reply": (layer.url, RECORDS, None),
        "nghttpd": (nghttpd.url, ["/fixed"], None),
    }
    for url in (ours, theirs):
        urls = [url + path for path in RECORDS]
        h2load(folder, urls, record_body(), shape=(1, 16), requests=len(urls))
    loads: Loads = {}
    for _ in range(ROUNDS):
        for shape in SHAPES:
            for name, (url, paths, body) in cases.items():
                seconds = 1.2 if shape == SHAPES[0] else 0.3
                load = h2load(
                    folder, [url + path for path in paths], body, shape=shape, seconds=seconds
                )
                loads.setdefault((name, shape), []).append(load)
                if url == ours:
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

    def compare(figure: str, ours: str, theirs: str, **target: float) -> None:
        sides = ([getattr(run, figure) for run in loads[n, SHAPES[0]]] for n in (ours, theirs))
        report_ratio(f"{figure} of {ours} against {theirs}", *sides, **target)

    for method, target in (("PUT", 4), ("GET", 3)):
        compare("rate", f"UDSF {method}", f"baseline {method}", at_least=target)
        compare("p99_ms", f"UDSF {method}", f"baseline {method}", at_most=0.333)
    compare("rate", "UDSF GET", "own fixed reply", at_least=0.65)
    compare("rate", "UDSF GET", "nghttpd")
    for name in ("ADRF store", "DCAF report", "DCAF report, on into the NWDAF"):
        compare("rate", name, "UDSF PUT", at_least=0.6)


if __name__ == "__main__":
    main()
