"""A purge hides a stream's records at once, and deletes them in short writes."""

import contextlib
import sqlite3
from unittest.mock import AsyncMock

from nfsim import Simulator
from nfsim.nf.dcaf.data_reporting_provisioning import tables
from nfsim.nf.dcaf.data_reporting_provisioning.provisioning import Provisioning
from nfsim.plugin import TryAgain
from tests.support.dcaf import (
    ANN,
    START,
    Parties,
    circle,
    entries_of,
    expect,
    position,
    traffic,
    uplinks_of,
)


def stored_records(store):
    with contextlib.closing(sqlite3.connect(store)) as db:
        return db.execute("SELECT count(*) FROM dcaf_records").fetchone()[0]


def dcaf_on(store):
    return Simulator("dcaf", db=store, clock="manual", clock_start=START)


async def test_each_write_deletes_a_bounded_number_and_the_answer_waits(tmp_path, monkeypatch):
    store, left, delete = tmp_path / "db", [], tables.delete_purged

    def counted(tx):
        delete(tx)
        left.append(tx.value("SELECT count(*) FROM dcaf_records"))

    monkeypatch.setattr(tables, "_RECORDS_PER_WRITE", 2)
    monkeypatch.setattr(tables, "delete_purged", counted)
    async with dcaf_on(store) as sim:
        af = Parties(sim)
        path = await af.provision()
        await af.report(ANN, *[traffic()] * 7)

        expect(await sim.client.delete(path), 204)

        assert left[:4] == [5, 3, 1, 0]


async def test_what_is_not_deleted_yet_stays_hidden_and_a_restart_deletes_it(tmp_path, monkeypatch):
    def delete_nothing(tx):
        """Let the purge commit, and fail in each write after it."""
        if not purges:
            raise TryAgain("interrupted")
        purges.clear()

    def purge(tx, stream):
        purges.append(purge_records(tx, stream))

    store, purges, purge_records = tmp_path / "db", [], tables.purge_records
    monkeypatch.setattr(tables, "purge_records", purge)
    monkeypatch.setattr(tables, "delete_purged", delete_nothing)
    monkeypatch.setattr(Provisioning, "finish_purge", AsyncMock())  # only the job is left
    async with dcaf_on(store) as sim:
        af = Parties(sim)
        paths = [await af.provision(), await af.provision(event="UE_MOBILITY")]
        await af.report(ANN, position(0, 51, 0), domain="LOCATION")
        await af.report(ANN, traffic(up=1))
        for path in paths:
            expect(await sim.client.delete(path), 204)
        await af.provision()
        await af.report(ANN, traffic(up=2))

        anywhere = await af.subscribe(immRep=True)
        at_the_old_place = await af.subscribe(immRep=True, where={"locArea": circle(51, 0)})

        assert uplinks_of(entries_of(anywhere.response.json())) == [2]
        assert entries_of(at_the_old_place.response.json()) == []
    assert stored_records(store) == 3

    monkeypatch.undo()
    async with dcaf_on(store) as sim:
        await sim.clock.advance(0)
    assert stored_records(store) == 1
