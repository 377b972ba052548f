"""Request rates and latency beside the baseline and the ceilings, in interleaved rounds."""

import asyncio
import contextlib
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks import servers
from benchmarks.measure import report
from benchmarks.servers import STORAGE, Body, Load, h2load, json_body, record_body
from nfsim import Client
from tests.support import adrf
from tests.support.workload import Dcaf

ROUNDS = 7  # many short ones, since a shared machine's speed drifts
SHAPES = ((8, 16), (1, 1))
RECORDS = [f"{STORAGE}/ue-{number}" for number in range(1_000)]

Case = tuple[str, list[str], Body | None]


async def dcaf_case(url: str) -> Case:
    """With the NWDAF's own subscription in place, as `nfsim run` has it."""
    dcaf = Dcaf()
    async with Client(url) as client:
        await dcaf.prepare(client, None)
    return url, [f"{dcaf.session}/report"], json_body(dcaf.report(1))


def measure(folder: Path, stack: contextlib.ExitStack) -> dict[tuple[str, tuple[int, int]], Load]:
    ours = stack.enter_context(servers.nfsim(folder / "nfsim.db")).url
    theirs = stack.enter_context(servers.baseline(folder / "baseline.db")).url
    layer = stack.enter_context(
        servers.running([sys.executable, "-m", "benchmarks.ceiling", "{port}"])
    )
    nghttpd = stack.enter_context(servers.nghttpd(folder))
    alone = stack.enter_context(servers.nfsim(folder / "dcaf.db", "--nf", "dcaf")).url
    cases: dict[str, Case] = {
        "UDSF PUT": (ours, RECORDS, record_body()),
        "baseline PUT": (theirs, RECORDS, record_body()),
        "baseline GET": (theirs, RECORDS, None),
        "UDSF GET": (ours, RECORDS, None),
        "own fixed reply": (layer.url, RECORDS, None),
        "nghttpd": (nghttpd.url, ["/fixed"], None),
        "ADRF store": (ours, [adrf.RECORDS], json_body(adrf.record("amf"))),
        "DCAF report": asyncio.run(dcaf_case(alone)),
        "DCAF report, on into the NWDAF": asyncio.run(dcaf_case(ours)),
    }
    for url in (ours, theirs):
        urls = [url + path for path in RECORDS]
        h2load(folder, urls, record_body(), shape=(1, 16), requests=len(urls))
    loads: dict[tuple[str, tuple[int, int]], list[Load]] = {}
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
    return {
        key: Load(*(statistics.median(getattr(one, f) for one in runs) for f in ("rate", "p99_ms")))
        for key, runs in loads.items()
    }


def main() -> None:
    with (
        tempfile.TemporaryDirectory(prefix="nfsim-bench-") as folder,
        contextlib.ExitStack() as stack,
    ):
        medians = measure(Path(folder), stack)
    for (name, (clients, streams)), load in medians.items():
        report(
            f"{name} at {clients}x{streams}", load.rate, "/s", detail=f"p99 {load.p99_ms:.2f} ms"
        )
    at = {name: load for (name, shape), load in medians.items() if shape == SHAPES[0]}
    for method, target in (("PUT", 4), ("GET", 3)):
        ours, theirs = at[f"UDSF {method}"], at[f"baseline {method}"]
        report(f"UDSF {method} against the baseline", ours.rate / theirs.rate, at_least=target)
        report(
            f"p99 of {method} against the baseline's", ours.p99_ms / theirs.p99_ms, at_most=0.333
        )
    report(
        "UDSF GET against our fixed reply",
        at["UDSF GET"].rate / at["own fixed reply"].rate,
        at_least=0.65,
    )
    report("UDSF GET against nghttpd", at["UDSF GET"].rate / at["nghttpd"].rate)
    for name in ("ADRF store", "DCAF report", "DCAF report, on into the NWDAF"):
        report(f"{name} against UDSF PUT", at[name].rate / at["UDSF PUT"].rate, at_least=0.6)


if __name__ == "__main__":
    main()
