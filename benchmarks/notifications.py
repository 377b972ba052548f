"""Notifications beside bare httpx, and how late timers are."""

import asyncio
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


async def fan_out(client: Client, target: str) -> None:
    for number in range(SUBSCRIPTIONS):
        body = {"clientId": udsf.CLIENT, "callbackReference": target}
        await client.put(f"{udsf.SUBSCRIPTIONS}/{number}", json=body)
    ours, theirs = [], []
    for _ in range(ROUNDS):
        ours.append(await through_nfsim(client))
        journal = await client.get("/nfsim/v1/journal?direction=out&status=200&limit=1")
        sent = journal.json()["entries"][0]["request"]
        theirs.append(
            await through_httpx(target, sent["headers"]["content-type"], sent["text"].encode())
        )
    what = f"notifications a second over {SUBSCRIPTIONS} subscriptions against bare httpx"
    report_ratio(what, ours, theirs, at_least=3)
    await client.post("/nfsim/v1/reset")


async def start_timer(client: Client, name: object, due: float, target: str) -> None:
    timer = {"expires": format_time(round(due * SECOND)), "callbackReference": target}
    response = await client.put(f"{udsf.TIMERS}/{name}", json=timer)
    if not response.ok:
        raise RuntimeError(f"a timer was refused: {response}")


async def burst(client: Client, target: str) -> None:
    count = scaled(10_000)
    seconds = []
    for _ in range(ROUNDS):
        first = time.time() + 2 + count / 1_000
        dues = (first + number / count for number in range(count))
        await asyncio.gather(*(start_timer(client, *timer, target) for timer in enumerate(dues)))
        await asyncio.sleep(first + 1 - time.time())
        await servers.settle(client.base_url)
        seconds.append(time.time() - first)
    what = f"{count:,} timers due in one second, from the first due to the last delivered"
    spread = f"from {min(seconds):.1f} to {max(seconds):.1f} s"
    report(what, statistics.median(seconds), "s", at_most=4, detail=spread)


async def isolated(client: Client) -> None:
    lateness = []
    async with Peer() as consumer:
        for number in range(1, 52):
            due = time.time() + 0.1
            await start_timer(client, f"alone-{number}", due, consumer.url)
            await consumer.wait(number)
            lateness.append((time.time() - due) * 1e3)
    worst = f"the worst of 50: {max(lateness[1:]):.1f} ms"  # the first also connects
    report(
        "an isolated timer's lateness",
        statistics.median(lateness[1:]),
        "ms",
        at_most=10,
        detail=worst,
    )


async def main() -> None:
    os.sched_setaffinity(0, {servers.LOAD_CORE})
    with (
        tempfile.TemporaryDirectory(prefix="nfsim-bench-") as folder,
        servers.nghttpd(Path(folder), servers.LOAD_CORE) as consumer,
        servers.nfsim(Path(folder, "nfsim.db")) as server,
    ):
        async with Client(server.url) as client:
            await fan_out(client, f"{consumer.url}/fixed")
            await burst(client, f"{consumer.url}/fixed")
            await isolated(client)


if __name__ == "__main__":
    asyncio.run(main())
