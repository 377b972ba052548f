"""Memory over a million requests."""

import tempfile
from pathlib import Path

from benchmarks import servers
from benchmarks.measure import report, resident_mb, scaled
from benchmarks.servers import STORAGE, h2load, record_body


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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="nfsim-bench-") as temporary:
        memory(Path(temporary))
