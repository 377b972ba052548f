"""Each line that ends in `# error: CODE` holds one mistake, which mypy must report as CODE."""

from correct import Eir, EirHandle, EirSettings, Equipment, put_status, set_status

import nfsim
from nfsim import Record, Simulator, SyncSimulator
from nfsim.plugin import (
    Call,
    Context,
    Deadline,
    Message,
    NfSettings,
    Plugin,
    Response,
    Route,
    Transaction,
)
from nfsim.ue import DataCollectionClient


def construct() -> None:
    nfsim.Simulater()  # error: attr-defined
    Simulator(clok="manual")  # error: arg-type
    Simulator(clock="manaul")  # error: arg-type
    Simulator(port=[80])  # error: arg-type
    Simulator(limits=10)  # error: arg-type
    Simulator(nf=[Equipment])  # error: list-item
    SyncSimulator(clok="manual")  # error: arg-type
    SyncSimulator(clock="manaul")  # error: arg-type
    SyncSimulator(port=[80])  # error: arg-type
    SyncSimulator(limits=10)  # error: arg-type
    SyncSimulator(nf=[Equipment])  # error: list-item


async def use_the_async_simulator(sim: Simulator) -> None:
    await sim.clinet.get("/")  # error: attr-defined
    await sim.client.gett("/")  # error: attr-defined
    await sim.client.put("/", jsn={})  # error: call-arg
    await sim.client.put("/", record={})  # error: arg-type
    print((await sim.client.get("/")).status_code)  # error: attr-defined
    sim.client.get("/")  # error: unused-coroutine
    await sim.clock.advance("soon")  # error: arg-type
    await sim.clock.set(0)  # error: arg-type
    sim.faults.add("explode")  # error: arg-type
    sim.faults.add("problem", retryAfter=1)  # error: call-arg
    sim.faults.add("problem", times="twice")  # error: arg-type
    sim.journal.entries(op="GetRecord")  # error: call-arg
    sim.journal.har(direction="up")  # error: arg-type
    print(sim.journal.entries()[0].stauts)  # error: attr-defined
    sim.sink().fail(404, json={})  # error: call-arg
    sim.sink().respond(200, text=b"")  # error: arg-type
    await sim.sink().wait(count="2")  # error: arg-type
    await sim.snapshots.save()  # error: call-arg
    await sim.deliveries.retry("1")  # error: arg-type
    await sim.nwdaf.observ("slice-load")  # error: attr-defined
    await sim.nwdaf.override("UE_MOBILITY", {}, tgtUe={})  # error: call-arg
    await sim.handle(Eir).blok("imei-1")  # error: attr-defined
    await sim.handle(Eir).block(1)  # error: arg-type
    sim.handle("eir")  # error: arg-type


async def use_the_blocking_simulator(sim: SyncSimulator) -> None:
    sim.clinet.get("/")  # error: attr-defined
    sim.client.gett("/")  # error: attr-defined
    sim.client.put("/", jsn={})  # error: call-arg
    sim.client.put("/", record={})  # error: arg-type
    print(sim.client.get("/").status_code)  # error: attr-defined
    await sim.client.get("/")  # error: misc
    sim.client.header = {}  # error: attr-defined
    sim.clock.advance("soon")  # error: arg-type
    sim.clock.set(0)  # error: arg-type
    sim.faults.add("explode")  # error: arg-type
    sim.faults.add("problem", retryAfter=1)  # error: call-arg
    sim.faults.add("problem", times="twice")  # error: arg-type
    sim.journal.entries(op="GetRecord")  # error: call-arg
    sim.journal.har(direction="up")  # error: arg-type
    print(sim.journal.entries()[0].stauts)  # error: attr-defined
    sim.sink().fail(404, json={})  # error: call-arg
    sim.sink().respond(200, text=b"")  # error: arg-type
    sim.sink().wait(count="2")  # error: arg-type
    sim.snapshots.save()  # error: call-arg
    sim.deliveries.retry("1")  # error: arg-type
    sim.nwdaf.observ("slice-load")  # error: attr-defined
    sim.nwdaf.override("UE_MOBILITY", {}, tgtUe={})  # error: call-arg
    sim.handle(Eir).call(EirHandle.block, "imei-1").upper()  # error: attr-defined
    sim.handle(Eir).call(EirHandle.block, 1)  # error: call-overload


def read_a_record(response: Response) -> None:
    Record.of(response).blocks["state"].jsn()  # error: attr-defined
    Record(blocks=[b""])  # error: arg-type


async def use_the_ue_client(ue: DataCollectionClient) -> None:
    DataCollectionClient("http://127.0.0.1", buffer="many")  # error: arg-type
    await ue.report_data("LOCATION", {})  # error: attr-defined
    await ue.set_user_consent("yes")  # error: arg-type


class Subscriber(Message):
    supi: str


async def handler(eir: Eir, call: Call[Equipment]) -> Response:
    print(call.body.state)  # error: attr-defined
    print(call.body.status + 1)  # error: operator
    print(eir.ctx.settings.default)  # error: attr-defined
    print(eir.ctx.clock)  # error: attr-defined
    await eir.ctx.store.write(put_status, "imei-1")  # error: call-arg
    return {"status": "WHITELISTED"}  # error: return-value


def blocking_handler(eir: Eir, call: Call) -> Response:
    return Response("204")  # error: arg-type


def write(ctx: Context[EirSettings], tx: Transaction) -> None:
    print(ctx.settings.default)  # error: attr-defined
    ctx.deadlines.set(tx, "unblock", "imei-1", "tomorrow")  # error: arg-type
    tx.attempt(put_status, "imei-1")  # error: arg-type
    tx.after_commit(len, 1)  # error: arg-type


def without_a_transaction(eir: Eir, deadline: Deadline) -> None: ...


Route("PUT", "/a", "A", set_status, body=Subscriber)  # error: arg-type
Route("PUT", "/a", "A", set_status, body=list[Equipment])  # error: arg-type
Route("PUT", "/a", "A", set_status)  # error: arg-type
Route("GET", "/a", "A", blocking_handler)  # error: arg-type
Route("PUT", "/a", "A", set_status, body=Equipment, publik=True)  # error: call-overload


class Broken(Plugin[EirSettings]):
    settings_type = NfSettings  # error: assignment
    deadlines = {"unblock": without_a_transaction}  # error: dict-item
