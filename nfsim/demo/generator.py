"""Generates the network's data up to the simulator's time, also after a clock jump or a reset.

A client is not told of a reset or a restore. So the generator asks the NWDAF for the latest load
of the first NF, and compares its time with how far it has generated.
"""

import asyncio
import contextlib
import itertools
import logging
from collections.abc import Iterator

from nfsim.core.base.errors import NfsimError
from nfsim.core.http.messages import TransportError
from nfsim.core.runtime.clock_control import ClockControl
from nfsim.datatypes.times import SECOND, parse_time
from nfsim.demo import archive, contexts, coordination, observations, sessions
from nfsim.demo.api import Api
from nfsim.demo.network import Network, timestamp
from nfsim.demo.queries import ANALYTICS, queries
from nfsim.demo.settings import DAY, REPORT_INTERVAL
from nfsim.demo.ue_applications import UeApplications

log = logging.getLogger("nfsim.demo")

_POLL_SECONDS = 0.5
_WORK_SECONDS = 10  # how long to wait for deliveries, which a fault rule may be stalling


class _Interrupted(Exception):
    """The store was replaced while the history was being loaded."""


@contextlib.contextmanager
def _logging_errors() -> Iterator[None]:
    """Log a failed call and go on, since users may break any NF with a fault rule."""
    try:
        yield
    except (NfsimError, TransportError) as error:
        log.warning("%s", error)


class NetworkGenerator:
    def __init__(
        self, network: Network, api: Api, ues: UeApplications, clock: ClockControl
    ) -> None:
        self._clock = clock
        self._network = network
        self._settings = network.settings
        self._api = api
        self._ues = ues
        self._queries = itertools.cycle(queries(network))
        self._generated_until: int | None = None
        self._half_loaded = False
        self._archiving = False

    async def begin(self) -> None:
        """Load the history, and wait until the first live reports have reached every NF."""
        now = await self._api.now()
        start = await self._fill_history(now)
        await self._ensure_archiving()
        await self._wait_for_deliveries()
        await self._send_live(start, now)
        await self._wait_for_deliveries()
        await self._api.control("DELETE", "/report")  # it is for the user's clients, not for this

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            with contextlib.suppress(_Interrupted), _logging_errors():
                was_moving = self._clock.is_moving
                now = await self._api.now()
                if not (was_moving or self._clock.is_moving):  # else `now` is a stop on the way
                    await self._send_live(await self._fill_history(now), now)

    async def _wait_for_deliveries(self) -> None:
        await self._api.control("POST", "/clock", json={"advance": 0})

    async def _latest_stored(self, until: int) -> int | None:
        """The time of the latest figures that the NWDAF has, up to `until`."""
        series = {"kind": "nf-load", "key": self._settings.nfs[0].id, "metric": "load"}
        last_second = {"end": timestamp(until + 1), "seconds": 1, "buckets": 1, "ahead": 0}
        found = await self._api.control(
            "GET", "/nwdaf/series", params=series | last_second, allow=404
        )
        return parse_time(found.json()["history"][0]["time"]) // SECOND if found.ok else None

    async def _fill_history(self, now: int) -> int:
        """Load the missing history up to the last interval. Return where live traffic starts."""
        earliest = now - self._settings.history_days * DAY
        stored, generated = (
            None if self._half_loaded else await self._latest_stored(now),
            self._generated_until,
        )
        if (
            stored is not None
            and generated is not None
            and generated <= min(now, stored + REPORT_INTERVAL - 1)
        ):
            start = max(generated, stored)
        else:
            start = earliest if stored is None else min(stored, now - REPORT_INTERVAL)
            await self._stop_archiving()
            await self._ues.close()
        if start < now - REPORT_INTERVAL:
            await self._stop_archiving()
            self._half_loaded = True
            await self._load_history(max(start, earliest), now - REPORT_INTERVAL)
            self._half_loaded = False
        return max(start, now - REPORT_INTERVAL)

    async def _load_history(self, start: int, stop: int) -> None:
        misbehaving = self._settings.misbehaving
        flood_from = (
            stop + REPORT_INTERVAL - 60 * misbehaving.since_minutes if misbehaving else stop
        )
        first_sample = min(start + REPORT_INTERVAL, stop)
        for day in range(start, stop, DAY):
            rows = await asyncio.to_thread(
                observations.of_history, self._network, day, min(day + DAY, stop), flood_from
            )
            for kind, rows_of_kind in rows.items():
                await self._api.observe(kind, rows_of_kind)
                if await self._latest_stored(first_sample) is None:
                    raise _Interrupted

    async def _stop_archiving(self) -> None:
        """Data management delivers loaded rows too, and the history is not to be archived."""
        self._archiving = False
        await self._clock.wait_for_work(_WORK_SECONDS)
        with _logging_errors():
            await archive.unsubscribe(self._api)
        await self._clock.wait_for_work(_WORK_SECONDS)

    async def _ensure_archiving(self) -> None:
        if not self._archiving:
            await archive.subscribe(self._api, self._network)
            await coordination.subscribe(self._api)
            self._archiving = True

    async def _send_live(self, start: int, now: int) -> None:
        self._generated_until = now
        network = self._network
        activities = sorted(network.activities(start, now), key=lambda activity: activity.end)
        if activities:
            with _logging_errors():
                await self._ensure_archiving()
        rows = observations.of_network(network, activities, start, now)
        rows["ue-traffic"] = [*network.flood(start, now), *sessions.flows(network, start, now)]
        for kind, rows_of_kind in rows.items():
            await self._api.observe(kind, rows_of_kind)
        for activity in activities:
            with _logging_errors():
                await self._ues.report(activity)
            with _logging_errors():
                await contexts.store(self._api, network, activity, now)
        if activities:
            query = next(self._queries)
            await self._api.call(query.consumer, "GET", ANALYTICS, params=query.params)
