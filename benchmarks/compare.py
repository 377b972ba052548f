"""`python -m benchmarks.compare FOLDER`: this checkout against another, in interleaved rounds."""

import asyncio
import compileall
import contextlib
import functools
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks import notifications, servers
from benchmarks.measure import report_ratio, resident_mb
from benchmarks.servers import Body, Server, h2load, json_body, record_body
from benchmarks.throughput import RECORDS, dcaf_case
from nfsim import Client
from tests.support import adrf, udsf

ROUNDS = 9
THRESHOLDS = 50

_EMBEDDED = """
import asyncio, statistics, time
from nfsim import Simulator

async def main():
    cycles, resets = [], []
    for _ in range(7):
        started = time.perf_counter()
        async with Simulator() as sim:
            running = time.perf_counter()
            await sim.reset()
            await sim.reset()
            resets.append((time.perf_counter() - running) / 2)
        cycles.append(time.perf_counter() - started - 2 * resets[-1])
    print(statistics.median(cycles) * 1e3, statistics.median(resets) * 1e3)

asyncio.run(main())
"""


def serve(checkout: Path, db: Path) -> contextlib.AbstractContextManager[Server]:
    run = ["run", "--port", "{port}", "--db", db, "--no-access-log"]
    command = [sys.executable, "-P", "-m", "nfsim", *run]
    return servers.running(command, {"PYTHONPATH": str(checkout)})


def compare(what: str, sides: list[Callable[[], float]]) -> None:
    """The side that goes first changes with each round."""
    figures: list[list[float]] = [[], []]
    for number in range(ROUNDS):
        for side in (number % 2, 1 - number % 2):
            figures[side].append(sides[side]())
    report_ratio(what, *figures)


def starts(checkouts: list[Path], folder: Path) -> None:
    def cold(checkout: Path, figure: Callable[[Server], float]) -> float:
        with serve(checkout, Path(tempfile.mkdtemp(dir=folder), "db")) as server:
            return figure(server)

    def embedded(checkout: Path, index: int) -> float:
        output = subprocess.check_output([sys.executable, "-c", _EMBEDDED], cwd=checkout)
        return float(output.split()[index])

    for what, measure, argument in (
        ("seconds for a cold start", cold, lambda server: server.start_seconds),
        ("MB of idle memory", cold, lambda server: resident_mb(server.pid)),
        ("ms for an embedded start and stop", embedded, 0),
        ("ms for a reset", embedded, 1),
    ):
        compare(what, [functools.partial(measure, each, argument) for each in checkouts])


def rate(folder: Path, url: str, paths: list[str], body: Body | None) -> float:
    load = h2load(folder, [url + path for path in paths], body, seconds=0.8)
    asyncio.run(servers.settle(url))
    return load.rate


async def subscribe(url: str, target: str) -> None:
    async with Client(url) as client:
        await client.post("/nfsim/v1/reset")
        for number in range(notifications.SUBSCRIPTIONS):
            body = {"clientId": udsf.CLIENT, "callbackReference": target}
            await client.put(f"{udsf.SUBSCRIPTIONS}/{number}", json=body)
        event = {"event": "SLICE_LOAD_LEVEL", "anySlice": True, "loadLevelThreshold": 50}
        for _ in range(THRESHOLDS):
            body = {"eventSubscriptions": [event], "notificationURI": target}
            made = await client.post("/nnwdaf-eventssubscription/v1/subscriptions", json=body)
            assert made.status == 201, made


async def record_notifications(url: str) -> float:
    async with Client(url) as client:
        return await notifications.through_nfsim(client)


async def analytics_notifications(url: str) -> float:
    """The mean load of one slice rises above the threshold, and falls below it again."""
    async with Client(url) as client:
        started = time.perf_counter()
        for loads in ("100\n1,100\n1,100", "0\n1,0\n1,0\n1,0\n1,0\n1,0", "100\n1,100\n1,100"):
            path = "/nfsim/v1/nwdaf/observations/slice-load"
            assert (await client.post(path, content=f"sst,load\n1,{loads}\n")).ok
        await servers.settle(url)
        return 3 * THRESHOLDS / (time.perf_counter() - started)


def requests(urls: list[str], folder: Path, target: str) -> None:
    for url in urls:
        each = [url + path for path in RECORDS]
        h2load(folder, each, record_body(), shape=(1, 16), requests=len(each))
    record = json_body(adrf.record("amf"))
    for what, cases in {
        "UDSF PUTs": [(url, RECORDS, record_body()) for url in urls],
        "UDSF GETs": [(url, RECORDS, None) for url in urls],
        "ADRF stores": [(url, [adrf.RECORDS], record) for url in urls],
        "DCAF reports, on into the NWDAF,": [asyncio.run(dcaf_case(url)) for url in urls],
    }.items():
        compare(f"{what} a second", [functools.partial(rate, folder, *case) for case in cases])
    for url in urls:
        asyncio.run(subscribe(url, target))
    for what, job in (
        ("UDSF notifications a second", record_notifications),
        ("threshold evaluations a second", analytics_notifications),
    ):
        compare(what, [lambda job=job, url=url: asyncio.run(job(url)) for url in urls])


def main(other: Path) -> None:
    checkouts = [Path(__file__).parents[1], other.resolve()]
    for checkout in checkouts:
        compileall.compile_dir(checkout / "nfsim", quiet=1)
    with (
        tempfile.TemporaryDirectory(prefix="nfsim-bench-") as temporary,
        contextlib.ExitStack() as stack,
    ):
        folder = Path(temporary)
        starts(checkouts, folder)
        consumer = stack.enter_context(servers.nghttpd(folder, servers.LOAD_CORE))
        running = [serve(each, folder / f"{n}.db") for n, each in enumerate(checkouts)]
        urls = [stack.enter_context(each).url for each in running]
        requests(urls, folder, f"{consumer.url}/fixed")


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1], "nfsim").is_dir():
        sys.exit("give the folder of another checkout of nfsim")
    main(Path(sys.argv[1]))
