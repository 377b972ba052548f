"""Notifications beside bare httpx, and how late timers are, on both engines."""

import asyncio
import contextlib
import os
import statistics
import tempfile
import time
from pathlib import Path

import httpx

from benchmarks import servers
from benchmarks.measure import report, report_ratio, scaled
from nfsim import Client, Record
from nfsim.datatypes.times import SECOND, format_time
from tests.support import udsf
from tests.support.peer import Peer

SUBSCRIPTIONS = 128
CHANGES = 50
ROUNDS = 7
BURST_ROUNDS = 5
TIMES_HTTPX = {"ngh2": 6, "h2": 3.4}
BURST_SECONDS = {"ngh2": 2.5, "h2": 5.4}


async def through_nfsim(client: Client) -> float:
    """The rate from the first change to the last recorded delivery."""
    started = time.perf_counter()
    for number in range(CHANGES):
        await client.put(f"{udsf.RECORDS}/{number}", record=Record({}, {"context": b"x" * 700}))
    await servers.settle(client.base_url)
    return SUBSCRIPTIONS * CHANGES / (time.perf_counter() - started)


async def through_httpx(url: str, content_type: str, body: bytes) -> float:
    async def subscription() -> None:
        for _ in range(CHANGES // 5):
            (
                await http.post(url, content=body, headers={"content-type": content_type})
            ).raise_for_status()

    os.sched_setaffinity(0, {servers.SERVER_CORE})
    async with httpx.AsyncClient(http1=False, http2=True, timeout=60, trust_env=False) as http:
        await http.get(url)
        started = time.perf_counter()
        await asyncio.gather(*(subscription() for _ in range(SUBSCRIPTIONS)))
        seconds = time.perf_counter() - started
    os.sched_setaffinity(0, {servers.LOAD_CORE})
    return SUBSCRIPTIONS * (CHANGES // 5) / seconds


async def fan_out(clients: dict[str, Client], target: str) -> None:
    body = {"clientId": udsf.CLIENT, "callbackReference": target}
    for client in clients.values():
        for number in range(SUBSCRIPTIONS):
            await client.put(f"{udsf.SUBSCRIPTIONS}/{number}", json=body)
    ours: dict[str, list[float]] = {engine: [] for engine in clients}
    theirs = []
    for _ in range(ROUNDS):
        for engine, client in clients.items():
            ours[engine].append(await through_nfsim(client))
        journal = await client.get("/nfsim/v1/journal?direction=out&status=200&limit=1")
        sent = journal.json()["entries"][0]["request"]
        theirs.append(
            await through_httpx(target, sent["headers"]["content-type"], sent["text"].encode())
        )
    for engine, client in clients.items():
        what = f"notifications a second over {SUBSCRIPTIONS} subscriptions on {engine}"
        what += " against bare httpx"
        report_ratio(what, ours[engine], theirs, at_least=TIMES_HTTPX[engine])
        await client.post("/nfsim/v1/reset")


async def start_timer(client: Client, name: object, due: float, target: str) -> None:
    timer = {"expires": format_time(round(due * SECOND)), "callbackReference": target}
    response = await client.put(f"{udsf.TIMERS}/{name}", json=timer)
    if not response.ok:
        raise RuntimeError(f"a timer was refused: {response}")


async def burst(client: Client, count: int, target: str) -> float:
    """The seconds from the first timer's due time to the last delivery."""
    first = time.time() + 2 + count / 1_000
    dues = (first + number / count for number in range(count))
    await asyncio.gather(*(start_timer(client, *timer, target) for timer in enumerate(dues)))
    await asyncio.sleep(first + 1 - time.time())
    await servers.settle(client.base_url)
    return time.time() - first


async def bursts(clients: dict[str, Client], target: str) -> None:
    count = scaled(10_000)
    rounds: dict[str, list[float]] = {engine: [] for engine in clients}
    for _ in range(BURST_ROUNDS):
        for engine, client in clients.items():
            rounds[engine].append(await burst(client, count, target))
    for engine, seconds in rounds.items():
        what = f"{count:,} timers due in one second on {engine}, first due to last delivered"
        spread = f"from {min(seconds):.1f} to {max(seconds):.1f} s"
        report(what, statistics.median(seconds), "s", at_most=BURST_SECONDS[engine], detail=spread)


async def isolated(engine: str, client: Client) -> None:
    lateness = []
    async with Peer() as consumer:
        for number in range(1, 52):
            due = time.time() + 0.1
            await start_timer(client, f"alone-{number}", due, consumer.url)
            await consumer.wait(number)
            lateness.append((time.time() - due) * 1e3)
    worst = f"the worst of 50: {max(lateness[1:]):.1f} ms"  # the first also connects
    report(
        f"an isolated timer's lateness on {engine}",
        statistics.median(lateness[1:]),
        "ms",
        at_most=10,
        detail=worst,
    )


async def main() -> None:
    os.sched_setaffinity(0, {servers.LOAD_CORE})
    async with contextlib.AsyncExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="nfsim-bench-")))
        consumer = stack.enter_context(servers.nghttpd(folder, servers.LOAD_CORE))
        clients = {}
        for engine in servers.ENGINES:
            server = stack.enter_context(servers.nfsim(folder / f"{engine}.db", "--engine", engine))
            clients[engine] = await stack.enter_async_context(Client(server.url))
        await fan_out(clients, f"{consumer.url}/fixed")
        await bursts(clients, f"{consumer.url}/fixed")
        for engine, client in clients.items():
            await isolated(engine, client)


if __name__ == "__main__":
    asyncio.run(main())
