"""Keeps the simulator filled up to its clock's time, whatever is done to the clock or the store.

Nothing tells a client of a reset or a restore. So the director asks the NWDAF for the latest load
of the first NF, and compares that with how far it has played.
"""

import asyncio
import contextlib
import itertools
import logging
from collections.abc import Iterator

from nfsim.core.base.errors import NfsimError
from nfsim.core.http.messages import TransportError
from nfsim.datatypes.times import SECOND, parse_time
from nfsim.demo import archive, contexts, observations
from nfsim.demo.api import Api
from nfsim.demo.network import Network, stamp
from nfsim.demo.phones import Phones
from nfsim.demo.questions import ANALYTICS, questions
from nfsim.demo.settings import DAY, TURN

log = logging.getLogger("nfsim.demo")

_POLL_SECONDS = 0.5


class _Interrupted(Exception):
    """The store was replaced while the past was being loaded."""


@contextlib.contextmanager
def _only_logged() -> Iterator[None]:
    """Users may break any NF with a fault rule, and the rest of the network goes on."""
    try:
        yield
    except (NfsimError, TransportError) as error:
        log.warning("%s", error)


class Director:
    def __init__(self, network: Network, api: Api, phones: Phones) -> None:
        self._network = network
        self._settings = network.settings
        self._api = api
        self._phones = phones
        self._questions = itertools.cycle(questions(network))
        self._played: int | None = None
        self._half_loaded = False
        self._archiving = False

    async def begin(self) -> None:
        """On return, the history is loaded and the first reports have passed through the chain."""
        now = await self._api.now()
        start = await self._fill_past(now)
        await self._archive()
        await self._settle()
        await self._play(start, now)
        await self._settle()

    async def keep_up(self) -> None:
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            with contextlib.suppress(_Interrupted), _only_logged():
                now = await self._api.now()
                await self._play(await self._fill_past(now), now)

    async def _settle(self) -> None:
        await self._api.control("POST", "/clock", json={"advance": 0})

    async def _stored(self, until: int) -> int | None:
        """The time of the latest figures that the NWDAF has, up to `until`."""
        series = {"kind": "nf-load", "key": self._settings.nfs[0].id, "metric": "load"}
        last_second = {"end": stamp(until + 1), "seconds": 1, "buckets": 1, "ahead": 0}
        found = await self._api.control(
            "GET", "/nwdaf/series", params=series | last_second, allow=404
        )
        return parse_time(found.json()["history"][0]["time"]) // SECOND if found.ok else None

    async def _fill_past(self, now: int) -> int:
        """Load what is missing before the last turn. Gives the time from which to play."""
        earliest = now - self._settings.history_days * DAY
        stored, played = None if self._half_loaded else await self._stored(now), self._played
        if stored is not None and played is not None and played <= min(now, stored + TURN - 1):
            start = max(played, stored)
        else:
            start = earliest if stored is None else min(stored, now - TURN)
            self._archiving = False
            await self._phones.switch_off()
        if start < now - TURN:
            self._half_loaded = True
            await self._load(max(start, earliest), now - TURN)
            self._half_loaded = False
        return max(start, now - TURN)

    async def _load(self, start: int, stop: int) -> None:
        misbehaving = self._settings.misbehaving
        flood_from = stop + TURN - 60 * misbehaving.since_minutes if misbehaving else stop
        witness = min(start + TURN, stop)
        for day in range(start, stop, DAY):
            rows = await asyncio.to_thread(
                observations.of_past, self._network, day, min(day + DAY, stop), flood_from
            )
            for kind, some in rows.items():
                await self._api.observe(kind, some)
                if await self._stored(witness) is None:
                    raise _Interrupted

    async def _archive(self) -> None:
        if not self._archiving:
            await archive.subscribe(self._api, self._network)
            self._archiving = True

    async def _play(self, start: int, now: int) -> None:
        self._played = now
        network = self._network
        turns = sorted(network.turns(start, now), key=lambda turn: turn.end)
        if turns:
            with _only_logged():
                await self._archive()
        rows = observations.of_network(network, turns, start, now)
        for kind, some in (rows | {"ue-traffic": list(network.flood(start, now))}).items():
            await self._api.observe(kind, some)
        for turn in turns:
            with _only_logged():
                await self._phones.play(turn)
            with _only_logged():
                await contexts.store(self._api, network, turn, now)
        if turns:
            question = next(self._questions)
            await self._api.call(question.consumer, "GET", ANALYTICS, params=question.params)
