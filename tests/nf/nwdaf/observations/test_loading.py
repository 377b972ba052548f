"""Loading over HTTP and from Python: whole or not at all, and kept for the retention."""

import asyncio
import contextlib
import gzip
import sqlite3
import threading

import pytest

from nfsim import NfsimError, Simulator
from nfsim.core.http.messages import Problem
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.observations import tables
from nfsim.nf.nwdaf.observations.batches import ROWS_PER_WRITE, Arrival
from tests.support.nwdaf_input import (
    FULL_ROWS,
    OBSERVATIONS,
    START,
    T0,
    UE,
    eventually,
    plugin,
    slice_csv,
    stored,
    unfinished_upload,
    visible,
)

pytestmark = pytest.mark.nf_sim(nf=["nwdaf"], clock_start=START)

SLICES = f"{OBSERVATIONS}/slice-load"
DAY = 86_400


@pytest.mark.parametrize("kind", FULL_ROWS)
async def test_each_kind_keeps_every_column_and_its_time_defaults_to_now(nf_sim, kind):
    row = FULL_ROWS[kind]
    csv = ",".join(row) + "\n" + ",".join(map(str, row.values()))
    for body in ({"json": [row]}, {"json": row}, {"content": csv}):
        response = await nf_sim.client.post(f"{OBSERVATIONS}/{kind}", **body)
        assert (response.status, response.json()) == (200, {"count": 1})
    assert visible(nf_sim, kind, ", ".join(["time", *row])) == [(T0, *row.values())] * 3


async def test_a_refusal_is_a_problem_with_the_row_and_the_column(nf_sim):
    rows = [{**UE, "event": "WAKEUP"}, {**UE, "event": "WAKEUP", "sd": "000001"}]
    response = await nf_sim.client.post(f"{OBSERVATIONS}/ue-event", json=rows)
    assert (response.status, response.cause) == (400, "MANDATORY_IE_MISSING")
    assert response.json()["invalidParams"] == [
        {"param": "row 2, column sst", "reason": "is required where sd is given"}
    ]
    assert stored(nf_sim, "ue-event") == (0, 0)


async def test_an_unknown_kind_is_404(nf_sim):
    response = await nf_sim.client.post(f"{OBSERVATIONS}/nf_load", json=[])
    assert response.status == 404
    assert "did you mean nf-load?" in response.json()["detail"]


async def test_a_form_upload_is_415(nf_sim):
    headers = {"content-type": "multipart/form-data; boundary=b"}
    response = await nf_sim.client.post(SLICES, headers=headers, content="--b\n\nsst,load\n--b--")
    assert response.status == 415


async def test_no_rows_is_a_count_of_zero(nf_sim):
    assert (await nf_sim.client.post(SLICES, json=[])).json() == {"count": 0}
    assert stored(nf_sim, "slice-load") == (0, 0)


@pytest.mark.nf_sim(limits={"body_bytes": 1_000})
async def test_a_large_file_streams_in_bounded_writes(nf_sim, monkeypatch):
    sizes, insert = [], tables.insert
    monkeypatch.setattr(tables, "insert", lambda *a: (sizes.append(len(a[-1])), insert(*a)))
    body, headers = gzip.compress(slice_csv(5_000)), {"content-encoding": "gzip"}
    response = await nf_sim.client.post(SLICES, content=body, headers=headers)
    assert response.json() == {"count": 5_000}
    assert sizes == [2_000, 2_000, 1_000]
    assert [int(n) for (n,) in visible(nf_sim, "slice-load", "nsiId")] == list(range(5_000))


async def test_staged_rows_become_visible_all_at_once(nf_sim):
    async with unfinished_upload(nf_sim.url, slice_csv(5_000)) as finish:
        await eventually(lambda: stored(nf_sim, "slice-load")[0])
        await nf_sim.nwdaf.observe("slice-load", sst=2, load=1)
        assert visible(nf_sim, "slice-load", "sst") == [(2,)]
        assert await finish() == 200
    assert len(visible(nf_sim, "slice-load", "sst")) == 5_001


async def test_a_fault_in_the_last_row_leaves_nothing(nf_sim):
    response = await nf_sim.client.post(SLICES, content=slice_csv(9_000) + b"1,101,x\n")
    assert response.json()["detail"] == "row 9002, column load: '101' must be from 0 to 100"
    assert visible(nf_sim, "slice-load", "sst") == []
    await nf_sim.clock.advance(0)
    assert stored(nf_sim, "slice-load") == (0, 0)


async def test_a_cancelled_upload_leaves_nothing(nf_sim):
    async with unfinished_upload(nf_sim.url, slice_csv(5_000)):
        await eventually(lambda: stored(nf_sim, "slice-load")[0])
    await eventually(lambda: stored(nf_sim, "slice-load") == (0, 0))


async def test_a_crash_leaves_nothing(spawn, tmp_path):
    path = tmp_path / "nfsim.db"
    server = spawn("run", "--nf", "nwdaf", "--port", 0, "--db", path)
    with contextlib.closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as db:
        async with unfinished_upload(server.url, slice_csv(5_000)):
            await eventually(lambda: db.execute("SELECT * FROM nwdaf_batches").fetchall())
            server.kill()
    async with Simulator(nf=["nwdaf"], db=path) as sim:
        assert visible(sim, "slice-load", "sst") == []
        await sim.clock.advance(0)
        assert stored(sim, "slice-load") == (0, 0)


async def test_rows_are_read_off_the_loop_and_a_reset_ends_their_load(nf_sim):
    reset = threading.Event()

    def rows():
        yield from [{"sst": 1, "load": 1}] * (2 * ROWS_PER_WRITE)
        assert reset.wait(30)  # on the loop, this would keep the reset from happening
        yield {"sst": 1, "load": 1}

    load = asyncio.create_task(nf_sim.nwdaf.observe("slice-load", rows()))
    await eventually(lambda: stored(nf_sim, "slice-load")[0])
    await nf_sim.reset()
    await nf_sim.nwdaf.observe("slice-load", sst=2, load=1)
    reset.set()
    with pytest.raises(NfsimError, match="a reset or a restore ended the load"):
        await load
    await nf_sim.clock.advance(0)
    assert stored(nf_sim, "slice-load") == (1, 1)


async def test_the_answer_waits_until_the_arrival_is_handled(nf_sim):
    seen, proceed = [], asyncio.Event()

    async def on_arrival(arrival):
        seen.append((arrival, len(visible(nf_sim, "slice-load", "sst"))))
        await proceed.wait()

    plugin(nf_sim).observations.on_arrival = on_arrival
    rows = [{"sst": 1, "load": 1, "time": T0 // SECOND - ago} for ago in (5, 60, 30)]
    post = asyncio.create_task(nf_sim.client.post(SLICES, json=rows))
    await eventually(lambda: seen)
    await nf_sim.client.get("/nfsim/v1/health")  # an answer that was ready would be here by now
    assert not post.done()
    proceed.set()
    assert (await post).status == 200
    assert seen == [(Arrival("slice-load", 3, T0 - 60 * SECOND, T0 - 5 * SECOND, ["1-ffffff"]), 3)]


async def test_an_arrival_is_handled_to_the_end_when_its_sender_hangs_up(nf_sim):
    begun, proceed, ended = (asyncio.Event() for _ in range(3))

    async def on_arrival(_):
        begun.set()
        await proceed.wait()
        ended.set()

    plugin(nf_sim).observations.on_arrival = on_arrival
    load = asyncio.create_task(nf_sim.nwdaf.observe("slice-load", sst=1, load=1))
    await begun.wait()
    load.cancel()
    await asyncio.wait([load])
    proceed.set()
    await eventually(ended.is_set)
    assert stored(nf_sim, "slice-load") == (1, 1)


@pytest.mark.logs_errors
async def test_rows_stay_loaded_when_their_arrival_fails(nf_sim, caplog):
    async def on_arrival(_):
        raise RuntimeError("a broken analytic")

    plugin(nf_sim).observations.on_arrival = on_arrival
    response = await nf_sim.client.post(SLICES, json={"sst": 1, "load": 1})
    assert response.json() == {"count": 1}  # an error would invite sending them again
    assert "a broken analytic" in caplog.text


async def test_added_rows_share_the_fate_of_their_transaction(nf_sim):
    nf, arrivals = plugin(nf_sim), []

    async def on_arrival(arrival):
        arrivals.append(arrival)

    def add(tx, *loads):
        for load in loads:
            nf.observations.add(tx, "slice-load", [{"sst": 1, "load": load}])

    nf.observations.on_arrival = on_arrival
    with pytest.raises(Problem, match="row 1, column load"):
        await nf.ctx.store.write(add, 10, 200)
    await nf.ctx.store.write(add, 20)
    await nf_sim.clock.advance(0)
    assert visible(nf_sim, "slice-load", "load") == [(20,)]
    assert arrivals == [Arrival("slice-load", 1, T0, T0, ["1-ffffff"])]


async def test_observe_takes_keywords_a_row_rows_or_a_file(nf_sim, tmp_path):
    path = tmp_path / "slices.csv"
    path.write_text("sst;load\n1;5,5\n")
    observe = nf_sim.nwdaf.observe
    assert await observe("slice-load", sst=1, load=1) == 1
    assert await observe("slice-load", {"sst": 1, "load": 2}) == 1
    assert await observe("slice-load", ({"sst": 1, "load": n} for n in (3, 4))) == 2
    assert await observe("slice-load", path) == 1
    assert visible(nf_sim, "slice-load", "load") == [(1,), (2,), (3,), (4,), (5.5,)]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([{"sst": 1, "load": 1}] * 4_500 + [{"sst": 1}], "row 4501, column load: is required"),
        ([(1, 2)], "row 1: must map columns to values"),
        ("no-such.csv", "cannot read 'no-such.csv': No such file"),
        (5, "expected rows"),
    ],
)
async def test_observe_refuses_whole(nf_sim, source, message):
    with pytest.raises(NfsimError, match=message):
        await nf_sim.nwdaf.observe("slice-load", source)
    await nf_sim.clock.advance(0)
    assert stored(nf_sim, "slice-load") == (0, 0)


def test_observe_works_from_blocking_code(nf_sim_sync):
    assert nf_sim_sync.nwdaf.observe("slice-load", sst=1, load=1) == 1


async def test_retention_is_30_days_from_loading(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", [{"sst": 1, "load": 1, "time": "2014-02-14"}] * 4_500)
    await nf_sim.clock.advance(DAY)
    await nf_sim.nwdaf.observe("slice-load", sst=2, load=1)
    await nf_sim.clock.advance(29 * DAY - 1)
    assert len(visible(nf_sim, "slice-load", "sst")) == 4_501
    await nf_sim.clock.advance(1)
    assert visible(nf_sim, "slice-load", "sst") == [(2,)]
    assert stored(nf_sim, "slice-load") == (1, 1)
    await nf_sim.clock.advance(DAY)
    assert stored(nf_sim, "slice-load") == (0, 0)


async def test_many_small_batches_expire_together(nf_sim):
    nf, row = plugin(nf_sim), {"sst": 1, "load": 1}
    await nf.ctx.store.write(
        lambda tx: [nf.observations.add(tx, "slice-load", [row]) for _ in range(450)]
    )
    await nf_sim.clock.advance(30 * DAY)
    assert stored(nf_sim, "slice-load") == (0, 0)


async def test_rows_survive_a_restart_and_take_its_retention(tmp_path):
    settings = {"nf": ["nwdaf"], "db": tmp_path / "nfsim.db", "clock": "manual"}
    async with Simulator(**settings) as sim:
        await sim.nwdaf.observe("slice-load", sst=1, load=1)
    async with Simulator(**settings, nwdaf={"retention_days": 0.5}) as sim:
        await sim.clock.advance(DAY / 2 - 1)
        assert visible(sim, "slice-load", "sst") == [(1,)]
        await sim.clock.advance(1)
        assert visible(sim, "slice-load", "sst") == []


async def test_seed_data_keeps_its_digits_and_returns_after_a_reset(tmp_path):
    (tmp_path / "slices.csv").write_text("sst,load\n1,40\n")
    (tmp_path / "nfsim.yaml").write_text(
        f"""
        nwdaf:
          seed:
            slice-load: {tmp_path / "slices.csv"}
            cell:
              - {{mcc: 001, mnc: 01, tac: 1000, cellId: 000000010, active: yes, cpu: 1.5}}
        """
    )
    async with Simulator(nf=["nwdaf"], config=tmp_path / "nfsim.yaml") as sim:
        await sim.nwdaf.observe("slice-load", sst=1, load=1)
        await sim.reset()
        assert visible(sim, "slice-load", "load") == [(40,)]
        assert visible(sim, "cell", "mcc, mnc, tac, cellId, active, cpu") == [
            ("001", "01", "1000", "000000010", 1, 1.5)
        ]


@pytest.mark.parametrize(
    ("seed", "message"),
    [
        ({"slice-load": [{"sst": 1}]}, "nwdaf.seed.slice-load: row 1, column load: is required"),
        ({"slices": []}, "nwdaf.seed.slices: there is no kind"),
        ({"cell": None}, "nwdaf.seed.cell: expected rows"),
    ],
)
async def test_a_mistake_in_the_seed_names_its_key(seed, message):
    with pytest.raises(NfsimError, match=message):
        await Simulator(nf=["nwdaf"], nwdaf={"seed": seed}).start()
