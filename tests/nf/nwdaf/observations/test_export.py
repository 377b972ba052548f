"""Reading observations back, and deleting them."""

import asyncio
import csv
import io

import pytest

from nfsim import NfsimError, Simulator
from nfsim.nf.nwdaf.observations import handlers, reading, tables
from nfsim.nf.nwdaf.observations.deletions import Deletions
from nfsim.nf.nwdaf.observations.layout import required_columns
from tests.support.nwdaf import (
    SETTINGS,
    UE1,
    A,
    at,
    fix,
    heard_loads,
    nwdaf_sim,
    row,
    slice_event,
    subscribe,
)
from tests.support.nwdaf_input import (
    FULL_ROWS,
    KINDS,
    OBSERVATIONS,
    eventually,
    plugin,
    slice_csv,
    stored,
    unfinished_upload,
    visible,
)

pytestmark = nwdaf_sim()

SLICES = f"{OBSERVATIONS}/slice-load"
ROWS = [row(seconds, sst=1 + n % 2, load=n) for n, seconds in enumerate((-5, -9, -5, -5, 60))]


async def loads(sim, **query):
    return [each["load"] for each in (await sim.client.get(SLICES, params=query)).json()["rows"]]


async def test_pages_are_in_order_of_time_and_then_of_loading(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", ROWS)
    pages, query = [], {"limit": 2}
    while query.get("after", True):
        page = (await nf_sim.client.get(SLICES, params=query)).json()
        pages.append(page["rows"])
        query["after"] = page["next"]
    assert pages == [[ROWS[1], ROWS[0]], ROWS[2:4], ROWS[4:]]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"start": at(-5), "end": at(60)}, [0, 2, 3]),
        ({"where": {"sst": 2}}, [1, 3]),
        ({"where": {"SST": "1", "sd": None}, "start": at(0)}, [4]),
        ({"where": {"nsiId": "x') OR ('1"}}, []),
    ],
)
async def test_what_is_read_is_what_is_deleted(nf_sim, query, expected):
    await nf_sim.nwdaf.observe("slice-load", ROWS)
    assert await loads(nf_sim, **query) == expected
    assert (await nf_sim.client.delete(SLICES, params=query)).json() == {"count": len(expected)}
    assert sorted(await loads(nf_sim) + expected) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    "query",
    [{"where": {"ssd": 1}}, {"where": {"sst": 300}}, {"sst": 1}, {"start": at(1), "end": at(0)}],
)
async def test_a_faulty_filter_deletes_nothing(nf_sim, query):
    await nf_sim.nwdaf.observe("slice-load", ROWS)
    assert (await nf_sim.client.delete(SLICES, params=query)).status == 400
    assert len(await loads(nf_sim)) == 5


async def test_after_is_a_cursor_or_a_time(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", ROWS)
    assert await loads(nf_sim, after=at(-5)) == [4]
    assert (await nf_sim.client.get(SLICES, params={"after": "x"})).status == 400


@pytest.mark.parametrize("kind", FULL_ROWS)
async def test_every_form_loads_again(nf_sim, kind):
    nwdaf, url = nf_sim.nwdaf, f"{OBSERVATIONS}/{kind}"
    required = {name: FULL_ROWS[kind][name] for name in required_columns(KINDS[kind])}
    await nwdaf.observe(kind, [FULL_ROWS[kind] | {"time": "2030-01-01 12:00:00.000001"}, required])
    rows = await nwdaf.observations(kind)
    text = (await nf_sim.client.get(url, headers={"accept": "text/csv"})).body
    frames = [await nwdaf.frame(kind), await nwdaf.frame(kind, library="polars")]
    for form in (rows, io.BytesIO(text), *frames):
        assert await nwdaf.delete_observations(kind) == 2
        await nwdaf.observe(kind, form)
        assert await nwdaf.observations(kind) == rows


async def test_no_text_in_csv_is_a_formula(nf_sim):
    names = ["=1+1", "+1", "-", "@a", "'=b", "'c", 'd,"e"']
    await nf_sim.nwdaf.observe("slice-load", [{"sst": 1, "load": 1, "nsiId": n} for n in names])
    text = (await nf_sim.client.get(SLICES, params={"format": "csv"})).text
    written = [each["nsiId"] for each in csv.DictReader(io.StringIO(text))]
    assert written == ["'=1+1", "'+1", "'-", "'@a", "''=b", "'c", 'd,"e"']
    await nf_sim.client.post(SLICES, content=text)
    assert [name for (name,) in visible(nf_sim, "slice-load", "nsiId")] == names * 2


async def test_csv_is_never_cut_short_unasked(nf_sim, monkeypatch):
    monkeypatch.setattr(handlers, "MAX_PAGE_ROWS", 4)
    await nf_sim.nwdaf.observe("slice-load", ROWS)
    assert (await nf_sim.client.get(SLICES, params={"format": "csv"})).status == 400
    first = await nf_sim.client.get(SLICES, params={"format": "csv", "limit": 4})
    assert await loads(nf_sim, after=first.headers["nfsim-next"]) == [4]


async def test_an_unknown_kind_is_refused(nf_sim):
    with pytest.raises(NfsimError, match="did you mean slice-load"):
        await nf_sim.nwdaf.delete_observations("slice-loads")


async def test_readers_see_all_or_nothing_while_the_steps_are_short(nf_sim, monkeypatch):
    await nf_sim.nwdaf.observe("slice-load", io.BytesIO(slice_csv(4_500)))
    seen, purge = [], tables.purge

    def watched(tx, *arguments):
        seen.append((tx.value("SELECT count(*) FROM nwdaf_slice_load"), purge(tx, *arguments)))
        return seen[-1][1]

    monkeypatch.setattr(tables, "purge", watched)
    assert await nf_sim.nwdaf.delete_observations("slice-load") == 4_500
    assert seen == [(0, 2_000), (0, 2_000), (0, 500), (0, None)]
    assert stored(nf_sim, "slice-load") == (0, 0)


async def test_a_load_that_is_under_way_stays_whole(nf_sim):
    async with unfinished_upload(nf_sim.url, slice_csv(5_000)) as finish:
        await eventually(lambda: stored(nf_sim, "slice-load")[0])
        assert await nf_sim.nwdaf.delete_observations("slice-load") == 0
        assert await finish() == 200
    assert len(visible(nf_sim, "slice-load", "sst")) == 5_000


async def test_a_deletion_goes_on_after_a_restart_and_spares_later_rows(tmp_path, monkeypatch):
    settings = SETTINGS | {"db": tmp_path / "nfsim.db"}
    with monkeypatch.context() as patch:
        patch.setattr(Deletions, "purge", lambda *_: asyncio.sleep(0, 0))
        async with Simulator(**settings) as sim:
            await sim.nwdaf.observe("slice-load", ROWS)
            await sim.nwdaf.delete_observations("slice-load", where={"sst": 1})
            await sim.nwdaf.observe("slice-load", row(61, sst=1, load=9))
            assert (await loads(sim), stored(sim, "slice-load")[0]) == ([1, 3, 9], 6)
    async with Simulator(**settings) as sim:
        await sim.clock.advance(0)
        assert (await loads(sim), stored(sim, "slice-load")[0]) == ([1, 3, 9], 3)


async def test_subscriptions_and_kept_models_notice(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", [row(-9, sst=1, load=10), row(-5, sst=1, load=90)])
    await subscribe(nf_sim, slice_event(loadLevelThreshold=80))
    db, kind = plugin(nf_sim).ctx.store.read, KINDS["slice-load"]
    await nf_sim.nwdaf.delete_observations("slice-load", end=at(-6))
    assert (await heard_loads(nf_sim), reading.removals(db, kind)) == ([90], 1)
    await nf_sim.clock.advance(30 * 86_400)
    assert reading.removals(db, kind) == 2


async def test_a_row_is_no_longer_where_a_deleted_location_put_it(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", fix(-60, UE1, A))
    await nf_sim.nwdaf.observe("ue-traffic", supi=UE1, duration=1)
    await nf_sim.nwdaf.delete_observations("ue-location", where={"supi": UE1})
    assert visible(nf_sim, "ue-traffic", "supi, cellId") == [(UE1, None)]
