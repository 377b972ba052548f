"""Stored deadlines that another version of their plugin declared differently, or not at all."""

import logging

import pytest

from nfsim import Simulator
from nfsim.core.timers import scheduler
from nfsim.plugin import SECOND, Plugin


def record(nf, tx, deadline):
    tx.after_commit(nf.fired.append, (deadline.kind, deadline.key, deadline.data))


async def record_as_job(nf, deadline):
    nf.fired.append((deadline.kind, deadline.key, deadline.data))


def version(**handlers):
    class Timers(Plugin):
        name = "timers"
        nf_type = "CUSTOM"
        deadlines = handlers

        def __init__(self, ctx):
            super().__init__(ctx)
            self.fired = []

        def handle(self):
            return self

        async def set(self, kind, key, seconds):
            due = self.ctx.now() + seconds * SECOND
            await self.ctx.store.write(self.ctx.deadlines.set, kind, key, due, {"in": seconds})

    return Timers


@pytest.fixture
def running(tmp_path):
    return lambda **handlers: Simulator([version(**handlers)], db=tmp_path / "db", clock="manual")


def warnings(caplog):
    return [entry.getMessage() for entry in caplog.records if entry.levelno >= logging.WARNING]


@pytest.mark.parametrize("handler", [record, record_as_job])
async def test_an_unknown_kind_is_kept_with_a_warning_and_fires_once_it_is_known_again(
    running, caplog, handler
):
    async with running(gone=handler, stays=handler) as sim:
        await sim.timers.set("gone", "a", 10)
        await sim.timers.set("stays", "b", 20)
        await sim.timers.set("gone", "c", 100)
    for starts in (1, 2):
        async with running(stays=handler) as sim:
            await sim.clock.advance(30)
            assert sim.timers.fired == ([("stays", "b", {"in": 20})] if starts == 1 else [])
        warning = "timers has no handler for deadlines of the kind 'gone': they are kept unfired"
        assert warnings(caplog) == [warning] * starts
    caplog.clear()
    async with running(gone=handler, stays=handler) as sim:
        await sim.clock.advance(39)
        assert sim.timers.fired == [("gone", "a", {"in": 10})]
        await sim.clock.advance(1)
        assert sim.timers.fired[1:] == [("gone", "c", {"in": 100})]
    assert warnings(caplog) == []


async def test_each_unknown_kind_gets_its_own_warning(running, caplog):
    async with running(a=record, b=record, c=record_as_job) as sim:
        for kind in "abc":
            await sim.timers.set(kind, "key", 1)
    async with running(b=record):
        assert [message.split("'")[1] for message in warnings(caplog)] == ["a", "c"]


@pytest.mark.parametrize(("before", "after"), [(record, record_as_job), (record_as_job, record)])
async def test_a_kind_may_change_between_a_plain_handler_and_a_job(running, before, after):
    async with running(kind=before) as sim:
        await sim.timers.set("kind", "a", 10)
    async with running(kind=after) as sim:
        await sim.clock.advance(10)
        assert sim.timers.fired == [("kind", "a", {"in": 10})]


@pytest.mark.parametrize(("budget", "transactions"), [(600, 1), (-1, 3)])
async def test_deadlines_share_a_transaction_only_until_its_time_is_used_up(
    running, monkeypatch, budget, transactions
):
    monkeypatch.setattr(scheduler, "_TRANSACTION_SECONDS", budget)
    async with running(due=lambda nf, tx, deadline: nf.fired.append(tx)) as sim:
        for key in "abc":
            await sim.timers.set("due", key, 10)

        await sim.clock.advance(10)

        assert (len(sim.timers.fired), len(set(sim.timers.fired))) == (3, transactions)
