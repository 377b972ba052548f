"""Kills and disk faults at random moments under mixed load, and a checker for each promise."""

import asyncio
import contextlib
import errno
import itertools
import mmap
import os
import random
import shutil
import sqlite3
import struct
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pytest

from nfsim import Client, TransportError
from nfsim.core.base.tasks import Signal
from tests.support.peer import Peer
from tests.support.workload import CLOCK, workloads
from tests.survival.coordination import ShortSubscriptions, relayed
from tests.survival.deletions import AdrfRemoval, SmallSteps, UdsfBulkDeletion

pytestmark = pytest.mark.soak

# On each engine. The kills are split into campaigns, so that they can run side by side.
CAMPAIGNS, KILLS, SPELLS = (5, 100, 100) if os.environ.get("NFSIM_SOAK") else (1, 2, 2)
KILLS = int(os.environ.get("NFSIM_KILLS", KILLS))
WRITERS_PER_LOAD = 3
NFS = f"udsf,adrf,dcaf,nwdaf,dccf,mfaf,{SmallSteps.__module__}:SmallSteps"


@dataclass
class Write:
    load: object
    writer: int
    number: int
    status: int | None = None
    stored: bool | None = None


class Campaign:
    def __init__(self, spawn, consumer, folder, engine, env=None):
        self.spawn, self.consumer, self.folder, self.engine = spawn, consumer, folder, engine
        settings = {"NFSIM_DELIVERY__FIRST_WAIT": "0.01", "NFSIM_ENGINE": engine}
        self.env = CLOCK | settings | {"NFSIM_DCCF__MFAF": "true"} | (env or {})
        self.relayed = relayed()
        self.loads = [*workloads(), UdsfBulkDeletion(), AdrfRemoval(), *self.relayed]
        self.numbers = itertools.count(1)
        self.writes = []
        self.answered = Signal()
        self.server = None

    async def restart(self):
        if self.server:
            self.server.kill()
            with contextlib.closing(
                sqlite3.connect(f"file:{self.folder}/nfsim.db?mode=ro", uri=True)
            ) as db:
                assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        is_first = self.server is None
        run = ("run", "--nf", NFS, "--port", "0", "--no-access-log")
        # Reading 3GPP's files takes longer than all the rest, so only the first server does.
        env = self.env if is_first else self.env | {"NFSIM_OPENAPI": ""}
        self.server = await asyncio.to_thread(self.spawn, *run, env=env)
        if is_first:
            async with Client(self.server.url) as client:
                for load in self.loads:
                    await load.prepare(client, f"{self.consumer.url}/{load.name}")

    async def write(self, client, load, writer=0):
        write = Write(load, writer, next(self.numbers))
        self.writes.append(write)
        response = await load.write(client, write.number)
        write.status = response.status
        assert response.version == "HTTP/2"
        assert response.ok or response.cause in ("SYSTEM_FAILURE", "INSUFFICIENT_RESOURCES"), (
            response
        )
        self.answered.fire()
        return response

    async def write_one_of_each(self):
        async with Client(self.server.url) as client:
            assert all([(await self.write(client, load)).ok for load in self.loads])

    @contextlib.asynccontextmanager
    async def under_load(self):
        async def keep_writing(load, writer):
            with contextlib.suppress(TransportError):
                while running:
                    await self.write(client, load, writer)

        running = True
        async with Client(self.server.url) as client, asyncio.TaskGroup() as group:
            for load, writer in itertools.product(self.loads, range(WRITERS_PER_LOAD)):
                group.create_task(keep_writing(load, writer))
            yield
            running = False

    async def more_writes(self, count):
        goal = len(self.writes) + count
        assert await self.answered.wait_for(lambda: len(self.writes) >= goal, 60)

    async def check(self, since=0, refused=0):
        """`refused` notifications have rightly failed, since nobody had their subscription."""
        async with Client(self.server.url) as client:
            assert (await client.get("/nfsim/v1/health")).json()["engine"] == self.engine
            assert (await client.post("/nfsim/v1/clock", json={"advance": 0})).ok
            deliveries = (await client.get("/nfsim/v1/deliveries")).json()
            counts = deliveries["pendingCount"], deliveries["failedCount"]
            assert counts == (0, refused), deliveries
            for write in self.writes[since:]:
                stored = await write.load.is_stored(client, write.number)
                assert write.stored in (None, stored), f"changed between two looks: {write}"
                write.stored = stored
        assert {request.version for request in self.consumer.requests} <= {"HTTP/2"}
        an_acknowledged_write_is_never_lost(self.writes)
        a_failed_write_leaves_no_trace(self.writes)
        for load in self.loads:
            if load.notified:
                own = [write for write in self.writes if write.load is load]
                what_is_owed_is_sent_in_order(own, self.notified(load))

    def notified(self, load):
        requests = (r for r in self.consumer.requests if r.path == f"/{load.name}")
        return [number for request in requests for number in load.notified(request)]

    def totals(self):
        outcomes = Counter(
            "unanswered" if w.status is None else f"{w.status // 100}xx" for w in self.writes
        )
        keys = [
            request.headers["3gpp-sbi-request-info"].split(";")[0]
            for request in self.consumer.requests
        ]
        return {
            **{f"writes {outcome}": count for outcome, count in outcomes.items()},
            **Counter(
                f"{w.load.name} cut off and {'done' if w.stored else 'not done'}"
                for w in self.writes
                if w.status is None and w.number in getattr(w.load, "begun", ())
            ),
            "notifications": len(set(keys)),
            "repeats": len(keys) - len(set(keys)),
        }


def is_acknowledged(write):
    return write.status is not None and write.status < 300


def an_acknowledged_write_is_never_lost(writes):
    assert [write for write in writes if is_acknowledged(write) and write.stored is False] == []


def a_failed_write_leaves_no_trace(writes):
    assert [write for write in writes if (write.status or 0) >= 500 and write.stored] == []


def what_is_owed_is_sent_in_order(writes, notified):
    first_seen = {number: place for place, number in enumerate(dict.fromkeys(notified))}
    owed = [write for write in writes if write.stored or is_acknowledged(write)]
    not_owed = [write for write in writes if write.stored is False or (write.status or 0) >= 500]
    assert [write for write in owed if write.number not in first_seen] == []
    assert [write for write in not_owed if write.number in first_seen] == []
    for writer in range(WRITERS_PER_LOAD):
        places = [first_seen[write.number] for write in owed if write.writer == writer]
        assert places == sorted(places)


@pytest.mark.parametrize("seed", range(CAMPAIGNS))
async def test_kills_under_load(spawn, tmp_path, engine, seed, record_property):
    choose = random.Random(f"{engine} {seed}")
    async with Peer() as consumer:
        campaign = Campaign(spawn, consumer, tmp_path, engine)
        short = ShortSubscriptions(campaign.relayed)
        campaign.loads.append(short)
        await campaign.restart()
        await campaign.write_one_of_each()
        for _ in range(KILLS):
            since = len(campaign.writes)
            async with campaign.under_load():
                await campaign.more_writes(30 + round(choose.expovariate(1 / 35)))
                # A moment that has nothing to do with the answers.
                await asyncio.wait([asyncio.Future()], timeout=choose.uniform(0, 0.02))
                campaign.server.kill()
            await campaign.restart()
            async with Client(campaign.server.url) as client:
                await short.no_subscription_is_leaked(client)
            await campaign.check(since, short.left_behind)
        await campaign.check(refused=short.left_behind)
    assert all(write.status is None or is_acknowledged(write) for write in campaign.writes)
    ended = {"subscriptions at the DCAF that a 404 has ended": short.left_behind}
    record_property("kills", {f"on {engine}": KILLS} | campaign.totals() | ended)


class Disk:
    def __init__(self, folder):
        source, library, plan = (
            Path(__file__).with_name("failing_disk.c"),
            folder / "disk.so",
            folder / "plan",
        )
        subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
        plan.write_bytes(bytes(16))
        with plan.open("r+b") as file:
            self.plan = mmap.mmap(file.fileno(), 16)
        self.env = {"LD_PRELOAD": str(library), "FAILING_DISK": str(plan)}

    def fail(self, *, after, count, error, syncs_only=False):
        self.plan[:] = struct.pack("4i", after, count, error, syncs_only)

    @property
    def faults_to_come(self):
        return struct.unpack("4i", self.plan)[1]


@pytest.fixture
def disk(tmp_path):
    if sys.platform != "linux" or not shutil.which("cc"):
        pytest.skip("needs Linux and a C compiler")
    disk = Disk(tmp_path)
    yield disk
    disk.plan.close()


@pytest.mark.logs_errors
async def test_disk_faults_under_load(spawn, tmp_path, engine, disk, record_property):
    choose = random.Random(2)
    async with Peer() as consumer:
        campaign = Campaign(spawn, consumer, tmp_path, engine, disk.env)
        await campaign.restart()
        for error in itertools.islice(itertools.cycle([errno.ENOSPC, errno.EIO]), SPELLS):
            since = len(campaign.writes)
            async with campaign.under_load():
                disk.fail(after=choose.randint(0, 400), count=choose.randint(1, 12), error=error)
                assert await campaign.answered.wait_for(lambda: not disk.faults_to_come, 60)
                await campaign.more_writes(40)
            await campaign.write_one_of_each()
            await campaign.check(since)
        await campaign.restart()
        await campaign.check()
    assert any((write.status or 0) >= 500 for write in campaign.writes)
    record_property("spells of disk faults", {f"on {engine}": SPELLS} | campaign.totals())


@pytest.mark.logs_errors
@pytest.mark.parametrize(
    ("error", "syncs_only", "cause"),
    [(errno.ENOSPC, False, "INSUFFICIENT_RESOURCES"), (errno.EIO, True, "SYSTEM_FAILURE")],
)
async def test_a_refused_write_does_not_come_back_after_a_crash(
    spawn, tmp_path, disk, error, syncs_only, cause
):
    """When only the sync fails, the whole commit is in the log, where recovery would find it."""
    async with Peer() as consumer:
        campaign = Campaign(spawn, consumer, tmp_path, "h2", disk.env)
        await campaign.restart()
        await campaign.check()
        disk.fail(after=0, count=1_000, error=error, syncs_only=syncs_only)
        async with Client(campaign.server.url) as client:
            assert (await campaign.write(client, campaign.loads[0])).cause == cause
            assert not await campaign.loads[0].is_stored(client, 1)  # reads go on
        campaign.server.kill()
        disk.fail(after=0, count=0, error=0)
        await campaign.restart()
        await campaign.check()
