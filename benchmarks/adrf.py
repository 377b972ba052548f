"""The ADRF: a search's cost against the store's size, and a replay's memory."""

import asyncio
import contextlib
import sys
import tempfile
import time
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from benchmarks.measure import median_seconds, report, resident_mb, scaled
from nfsim.client import Client
from nfsim.core.base.settings import Limits
from nfsim.core.http.listener import Listener
from nfsim.core.http.messages import Request, Response
from nfsim.datatypes.times import SECOND, format_time, parse_time

API = "/nadrf-datamanagement/v1"
START = parse_time("2020-01-01T00:00:00Z")
UES = 100  # each reports once a minute, so an hour of one UE is 60 reports in any store
PER_RECORD = 1_000
ANY_UE = {"eventList": [{"type": "LOCATION_REPORT"}], "anyUE": True}


def supi(number: int) -> str:
    return f"imsi-00101{number:010}"


def minute(number: float) -> str:
    return format_time(START + round(number * 60 * SECOND))


def record(numbers: range) -> dict[str, Any]:
    plmn = {"mcc": "001", "mnc": "01"}
    cell = {"tai": {"plmnId": plmn, "tac": "0001"}, "ncgi": {"plmnId": plmn, "nrCellId": "0" * 9}}
    reports = [
        {
            "type": "LOCATION_REPORT",
            "state": {"active": True},
            "timeStamp": minute(number // UES),
            "supi": supi(number % UES),
            "location": {"nrLocation": cell},
        }
        for number in numbers
    ]
    notification = {"amfEventNotifs": [{"notifyCorrelationId": "n", "reportList": reports}]}
    return {"dataSub": [{"amfDataSub": ANY_UE}], "dataNotif": notification}


def count_reports(holder: dict[str, Any]) -> int:
    return sum(len(notification["reportList"]) for notification in holder["amfEventNotifs"])


@contextlib.asynccontextmanager
async def server(db: Path) -> AsyncIterator[tuple[Client, int]]:
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "nfsim", "run", "--nf", "adrf", "--port", "0", "--no-access-log"),
        *("--db", str(db)),
        stdout=asyncio.subprocess.PIPE,
    )
    try:
        assert process.stdout
        async with Client((await process.stdout.readline()).decode().split()[-1]) as client:
            yield client, process.pid
    finally:
        process.terminate()
        await process.wait()


async def load(db: Path, count: int) -> None:
    async with server(db) as (client, _):
        for first in range(0, count, PER_RECORD):
            document = record(range(first, min(first + PER_RECORD, count)))
            response = await client.post(f"{API}/data-store-records", json=document)
            assert response.status == 201, response


async def search(small: Path, large: Path, count: int) -> None:
    minutes = min(60, count // UES)
    first = (count // UES - minutes) // 2
    query = {
        "amf-data-sub": {"eventList": ANY_UE["eventList"], "supi": supi(7)},
        "time-period": {"startTime": minute(first), "stopTime": minute(first + minutes - 0.5)},
    }

    async def ask(client: Client) -> None:
        response = await client.get(f"{API}/data-store-records", params=query)
        assert count_reports(response.json()) == minutes

    async with server(small) as (few, _), server(large) as (many, _):
        low, high = await median_seconds(lambda: ask(few), lambda: ask(many), rounds=200)
    what = f"ADRF, one UE's hour from {count * 10:,} reports against {count:,}"
    report(what, high / low, at_most=2, detail=f"{high * 1e3:.2f} ms against {low * 1e3:.2f} ms")


async def replay(db: Path, count: int) -> None:
    received, peak, ended = 0, 0.0, asyncio.Event()

    async def consume(request: Request) -> Response:
        nonlocal received
        if request.source:
            request.body = b"".join([chunk async for chunk in request.source])
        notification = request.json()
        received += count_reports(notification["dataNotif"])
        if notification.get("terminationReq"):
            ended.set()
        return Response(204)

    listener = Listener(consume, Limits(shutdown_seconds=0))
    _, port = await listener.bind("127.0.0.1", 0, None)
    await listener.serve()
    subscription = {
        "dataSub": {"amfDataSub": ANY_UE},
        "notificationURI": f"http://127.0.0.1:{port}/",
        "notifCorrId": "replay",
        "timePeriod": {"startTime": minute(0), "stopTime": minute(count // UES)},
    }
    async with server(db) as (client, pid):  # a fresh process, with no memory left from loading
        before, started = resident_mb(pid), time.perf_counter()
        response = await client.post(f"{API}/data-retrieval-subscriptions", json=subscription)
        assert response.status == 201, response
        while not ended.is_set():
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), 0.2)
            peak = max(peak, resident_mb(pid))
        seconds = time.perf_counter() - started
    await listener.close()
    assert received == count, received
    what = f"ADRF, peak memory added by replaying {count:,} reports"
    report(what, peak - before, "MB", at_most=50, detail=f"{count / seconds:,.0f} reports/s")


async def main() -> None:
    count = max(scaled(100_000), UES)
    with tempfile.TemporaryDirectory(prefix="nfsim-bench-") as folder:
        small, large = Path(folder, "small.db"), Path(folder, "large.db")
        await asyncio.gather(load(small, count), load(large, count * 10))
        await search(small, large, count)
        await replay(small, count)


if __name__ == "__main__":
    asyncio.run(main())
