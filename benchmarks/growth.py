"""Memory over a million requests, and the UDSF's rates with ten times the records."""

import asyncio
import contextlib
import random
import statistics
import tempfile
from pathlib import Path

from benchmarks import servers
from benchmarks.measure import report, resident_mb, scaled
from benchmarks.servers import STORAGE, h2load, record_body
from benchmarks.udsf import fill

ROUNDS = 3


def memory(folder: Path) -> None:
    """One request in ten is a PUT."""
    with servers.nfsim(folder / "memory.db") as server:
        urls = [f"{server.url}{STORAGE}/ue-{number}" for number in range(1_000)]
        sizes = []
        for _ in range(10):
            h2load(folder, urls, record_body(), requests=max(scaled(10_000), 8 * len(urls)))
            h2load(folder, urls, requests=scaled(90_000))
            sizes.append(resident_mb(server.pid))
    what = f"memory gained from request {scaled(100_000):,} to {scaled(1_000_000):,}"
    report(what, sizes[-1] - sizes[0], "MB", detail=" ".join(f"{size:.0f}" for size in sizes))


def rates(folder: Path) -> None:
    sizes, choose = (scaled(100_000), scaled(1_000_000)), random.Random(1)
    seen: dict[tuple[str, int], list[float]] = {}
    with contextlib.ExitStack() as stack:
        urls = {}
        for size in sizes:
            asyncio.run(fill(folder / f"{size}.db", size))
            urls[size] = stack.enter_context(servers.nfsim(folder / f"{size}.db")).url
        for _ in range(ROUNDS):
            for method, body in (("PUT", record_body()), ("GET", None)):
                for size, url in urls.items():
                    # One connection, since each would walk the same list and warm it for the next.
                    targets = [f"{url}{STORAGE}/ue-{choose.randrange(size)}" for _ in range(50_000)]
                    load = h2load(folder, targets, body, shape=(1, 128))
                    seen.setdefault((method, size), []).append(load.rate)
    for method in ("PUT", "GET"):
        small, large = (statistics.median(seen[method, size]) for size in sizes)
        what = f"{method} of random records, {sizes[1]:,} against {sizes[0]:,} stored"
        report(what, large / small, at_least=0.8, detail=f"{large:,.0f}/s against {small:,.0f}/s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="nfsim-bench-") as temporary:
        rates(Path(temporary))
        memory(Path(temporary))
