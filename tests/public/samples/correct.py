"""Correct use of the public surface, in which mypy must find nothing. It is also run."""

from datetime import datetime
from pathlib import Path
from typing import Any, assert_type

from nfsim import (
    Client,
    Entry,
    Fault,
    NwdafHandle,
    Part,
    Record,
    Request,
    Response,
    Simulator,
    Sink,
    SyncClient,
    SyncNwdafHandle,
    SyncSimulator,
    SyncSink,
)
from nfsim.plugin import (
    Call,
    Context,
    Deadline,
    Message,
    NfSettings,
    Plugin,
    Route,
    Transaction,
    json_response,
)
from nfsim.ue import DataCollectionClient, State

RECORD = "/nudsf-dr/v1/realm/storage/records/ue-1"


class Equipment(Message):
    status: str


class EirSettings(NfSettings, frozen=True):
    default_status: str = "WHITELISTED"


class EirHandle:
    def __init__(self, ctx: Context[EirSettings]) -> None:
        self._ctx = ctx

    def default_status(self) -> str:
        return assert_type(self._ctx.settings.default_status, str)

    async def block(self, pei: str) -> int:
        return assert_type(await self._ctx.store.write(put_status, pei, "BLACKLISTED"), int)


def put_status(tx: Transaction, pei: str, status: str) -> int:
    return tx.execute("REPLACE INTO eir_equipment VALUES (?, ?)", (pei, status))


async def set_status(eir: "Eir", call: Call[Equipment]) -> Response:
    assert_type(call.body.status, str)
    await eir.ctx.store.write(put_status, call.path["pei"], call.body.status)
    return Response(204)


async def set_statuses(eir: "Eir", call: Call[list[Equipment]]) -> Response:
    return json_response(200, [each.status for each in call.body])


async def get_default(eir: "Eir", call: Call) -> Response:
    return json_response(200, assert_type(eir.ctx.settings.default_status, str))


def unblock(eir: "Eir", tx: Transaction, deadline: Deadline) -> None:
    assert_type(tx.attempt(put_status, deadline.key, "WHITELISTED"), int)
    tx.after_commit(eir.ctx.log.info, "%s is no longer blocked", deadline.key)


async def refresh(eir: "Eir", deadline: Deadline) -> None:
    assert_type(await eir.ctx.request("Refresh", "GET", deadline.data), Response)


class Eir(Plugin[EirSettings]):
    name = "eir"
    nf_type = "5G_EIR"
    settings_type = EirSettings
    migrations = ["CREATE TABLE eir_equipment (pei TEXT PRIMARY KEY, status TEXT NOT NULL)"]
    controls = [
        Route("PUT", "/equipment/{pei}", "SetStatus", set_status, body=Equipment),
        Route("PUT", "/equipment", "SetStatuses", set_statuses, body=list[Equipment]),
        Route("GET", "/default", "GetDefault", get_default, responses={200: str}),
    ]
    deadlines = {"unblock": unblock, "refresh": refresh}

    def handle(self) -> EirHandle:
        return EirHandle(self.ctx)


async def use_the_async_simulator(folder: Path) -> None:
    async with Simulator(
        ["udsf", "nwdaf", Eir],
        config={"seed": 1},
        clock="manual",
        db=folder / "nfsim.db",
        limits={"parts": 10},
        eir={"default_status": "GREYLISTED"},
    ) as sim:
        assert_type(sim, Simulator)
        assert_type(sim.client, Client)
        record = Record({"tags": {"a": ["b"]}}, {"bytes": b"x", "document": {"cm": "IDLE"}})
        await sim.client.put(RECORD, record=record, headers={"x-test": "1"})
        response = assert_type(await sim.client.get(RECORD), Response)
        assert_type(Record.of(response).blocks["bytes"], Part)

        await sim.clock.advance(1.5, timeout=10)
        await sim.clock.set(assert_type(sim.clock.now(), datetime))
        fault = assert_type(sim.faults.add("problem", nf="udsf", status=503, retry_after=1), Fault)
        sim.faults.remove(fault)
        assert_type(sim.journal.entries(status="2xx", direction="in", limit=1), list[Entry])
        sim.journal.har(nf="udsf", limit=1)
        sink = assert_type(sim.sink("a"), Sink)
        sink.fail(404, cause="SUBSCRIPTION_NOT_FOUND", times=1)
        assert_type(await sink.wait(count=0), list[Request])
        await sim.snapshots.save("a")

        assert_type(sim.nwdaf, NwdafHandle)
        assert_type(await sim.nwdaf.observe("slice-load", sst=1, load=41.5) + 0, int)
        assert assert_type(await sim.handle(Eir).block("imei-1"), int) == 1
        assert sim.handle(Eir).default_status() == "GREYLISTED"

        async with DataCollectionClient(sim.url, clock=sim.clock.now) as ue:
            assert_type(ue.state, State)


def use_the_blocking_simulator() -> None:
    with SyncSimulator(["udsf", "nwdaf", Eir], clock="manual", eir={}) as sim:
        assert_type(sim, SyncSimulator)
        assert isinstance(assert_type(sim.client, SyncClient), SyncClient)
        sim.client.headers = {"x-test": "1"}
        assert_type(sim.client.put(RECORD, record=Record()), Response)
        assert_type(sim.client.request("GET", RECORD, params={"a": 1}), Response)

        sim.clock.advance(1.5, timeout=10)
        sim.clock.set(assert_type(sim.clock.now(), datetime))
        sim.faults.remove(assert_type(sim.faults.add("delay", seconds=1), Fault))
        assert_type(sim.journal.entries(status=201), list[Entry])
        sink = assert_type(sim.sink(), SyncSink)
        assert isinstance(sink, SyncSink)
        sink.respond(200, json={"a": 1}, times=1)
        assert_type(sink.wait(count=0), list[Request])
        assert_type(sim.snapshots.names(), list[str])
        assert_type(sim.deliveries.list(limit=1), dict[str, Any])
        assert_type(sim.instance_id("udsf"), str)
        assert_type(sim.token("udsf", exp=0), str)

        assert isinstance(assert_type(sim.nwdaf, SyncNwdafHandle), SyncNwdafHandle)
        assert_type(sim.nwdaf.observe("slice-load", [{"sst": 1, "load": 41.5}]).skipped, int)
        eir = sim.handle(Eir)
        assert assert_type(eir.call(EirHandle.block, "imei-1"), int) == 1
        assert assert_type(eir.call(EirHandle.default_status), str) == "WHITELISTED"
        sim.reset()
