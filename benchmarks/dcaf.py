"""The DCAF: does a report cost more when more records are stored?

Two simulators take the same reports in turn, over HTTP/2. Each report has one record, is placed
by its UE's last location, and waits in a time bucket of one subscription.
"""

import asyncio
import functools
import itertools
import tempfile
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from pathlib import Path

from benchmarks.measure import median_seconds, report, scaled
from nfsim import Simulator
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time, parse_time

START = "2030-01-01T00:00:00Z"
UES = 100
RECORDS_PER_LOAD = 1_000
SIZES = (scaled(100_000), scaled(1_000_000))


def provisioned(event: str) -> Object:
    profile = {
        "dataAccessProfileId": "hourly",
        "targetEventConsumerTypes": [],
        "parameters": [],
        "timeAccessRestrictions": {"duration": 3_600, "aggregationFunctions": ["SUM"]},
    }
    configuration = {"dataCollectionClientType": "DIRECT", "dataAccessProfiles": [profile]}
    names = {"aspId": "acme", "externalApplicationId": "app", "eventId": event}
    return {**names, "configurations": [configuration]}


def data_report(kind: str, seconds: range) -> Object:
    def record(second: int) -> Object:
        time = format_time(parse_time(START) + second * SECOND)
        if kind == "locationRecords":
            shape = {"shape": "POINT", "point": {"lon": 0, "lat": 51}}
            return {"timestamp": time, "location": {"locationEstimate": shape}}
        interval = {"startTime": time, "stopTime": time}
        return {"timestamp": time, "timeInterval": interval, "uplinkVolume": 1_000}

    return {"externalApplicationId": "app", kind: [record(second) for second in seconds]}


async def post(sim: Simulator, url: str, body: Object, ue: int | None = None) -> str:
    headers = {} if ue is None else {"3gpp-sbi-correlation-info": f"msisdn-{44_000 + ue}"}
    response = await sim.client.post(url, json=body, headers=headers)
    if not response.ok:
        raise RuntimeError(response)
    return response.headers.get("location", "")


async def fill(sim: Simulator, size: int) -> Callable[[], Awaitable[object]]:
    """Store `size` records, half of them locations, and give the job to measure."""
    session = {"externalApplicationId": "app", "supportedDomains": ["COMMUNICATION", "LOCATION"]}
    root = "/3gpp-ndcaf_data-reporting/v1/sessions"
    urls = [f"{await post(sim, root, session, ue)}/report" for ue in range(UES)]
    for load, first in enumerate(range(-size, 0, RECORDS_PER_LOAD)):
        kind = "locationRecords" if load % 2 else "communicationRecords"
        seconds = range(first, min(first + RECORDS_PER_LOAD, 0))
        await post(sim, urls[load // 2 % UES], data_report(kind, seconds))
    subscription = {
        "eventsSubs": [{"event": "UE_COMM", "eventFilter": {"anyUeInd": True}}],
        "eventsRepInfo": {},
        "notifUri": sim.sink().url,
        "notifId": "1",
    }
    await post(sim, "/naf-eventexposure/v1/subscriptions", subscription)
    turns, body = itertools.cycle(urls), data_report("communicationRecords", range(1))
    return lambda: post(sim, next(turns), body)


async def main() -> None:
    settings = {"seed": [provisioned("UE_COMM"), provisioned("UE_MOBILITY")]}
    simulator = functools.partial(
        Simulator, ["dcaf"], clock="manual", clock_start=START, dcaf=settings
    )
    async with AsyncExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        jobs = [
            await fill(await cleanup.enter_async_context(simulator(db=folder / f"{size}.db")), size)
            for size in SIZES
        ]
        small, large = await median_seconds(*jobs, rounds=scaled(2_000))
    report(
        f"DCAF report with {SIZES[1]:,} stored records, against {SIZES[0]:,}",
        large / small,
        at_most=1.2,
        detail=f"{large * 1e3:.2f} ms against {small * 1e3:.2f} ms",
    )


if __name__ == "__main__":
    asyncio.run(main())
