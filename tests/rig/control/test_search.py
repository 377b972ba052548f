"""Searching the listings, and showing the records that they list."""

import json

import pytest

from nfsim import Record
from nfsim.rig.control.search import MAX_ROWS
from tests.support import adrf
from tests.support.notes import Notes

CONTROL = "/nfsim/v1"


def numbers(nf, db, after, limit):
    found = range(int(after or 0) + 1, MAX_ROWS + 500)[:limit]
    return [(str(n), {"number": f"n{n}.", "tags": {"Größe": [n % 2]}}) for n in found]


class Numbered(Notes):
    listings = {"Numbers": numbers}


pytestmark = pytest.mark.nf_sim(nf=[Numbered, "udsf", "adrf"])


async def page(sim, listing, **query):
    return (await sim.client.get(f"{CONTROL}/listings/{listing}", params=query)).json()


async def test_a_row_needs_every_word_in_any_case_and_column_names_do_not_count(nf_sim):
    found = await page(nf_sim, "notes/Numbers", text="N7 GRÖSSE", limit=3, cursors=True)
    assert (found["cursors"], found["next"]) == (["7", "70", "71"], "71")
    assert found["rows"][0] == {"number": "n7.", "tags": {"Größe": [1]}}
    after = await page(nf_sim, "notes/Numbers", text="n7", limit=1, after="71")
    assert after["rows"][0]["number"] == "n72."
    assert (await page(nf_sim, "notes/Numbers", text="tags", after=MAX_ROWS))["rows"] == []


async def test_a_long_search_stops_and_says_where_to_go_on(nf_sim):
    pages = [await page(nf_sim, "notes/Numbers", text=f"n{MAX_ROWS + 1}.")]
    assert pages[0]["rows"] == []
    while pages[-1]["next"]:
        query = {"text": f"n{MAX_ROWS + 1}.", "after": pages[-1]["next"]}
        pages.append(await page(nf_sim, "notes/Numbers", **query))
    assert [row["number"] for each in pages for row in each["rows"]] == [f"n{MAX_ROWS + 1}."]


async def test_an_adrf_record_is_found_by_any_of_its_ues_and_shows_its_first_reports(nf_sim):
    reports = [adrf.report("smf", who) for who in range(60)]
    name = await adrf.Adrf(nf_sim).store(adrf.record("smf", *reports))
    await adrf.Adrf(nf_sim).store(adrf.record("smf", adrf.report("smf", 1)))
    nf_sim.journal.clear()

    [row] = (await page(nf_sim, "adrf/Records", text=adrf.supi(59)))["rows"]
    assert row["storeTransId"] == name
    assert "searched" not in row
    shown = (await nf_sim.client.get(f"{CONTROL}/adrf/record?storeTransId={name}")).json()
    assert [json.loads(each["text"]) for each in shown["reports"]] == reports[:50]
    assert (shown["count"], shown["reports"][3]["ues"]) == (60, [adrf.supi(3)])
    assert (await nf_sim.client.get(f"{CONTROL}/adrf/record?storeTransId=x")).status == 204
    assert nf_sim.journal.entries() == []


async def test_a_udsf_record_shows_the_start_of_each_part(nf_sim):
    blocks = {"binary": b"\xff\x00", "empty": b"", "long": ("a" + "é" * 20_000).encode()}
    record = Record({"tags": {"a": ["b"]}}, blocks)
    await nf_sim.client.put("/nudsf-dr/v1/a%2Fb/s/records/x%2Fy", record=record)
    query = {"realm": "a/b", "storage": "s", "id": "x/y"}

    shown = (await nf_sim.client.get(f"{CONTROL}/udsf/record", params=query)).json()

    meta, binary, empty, long = shown["parts"]
    assert (meta["contentId"], json.loads(meta["text"])) == ("meta", record.meta)
    assert (binary["base64"], empty["text"], shown["count"]) == ("/wA=", "", 4)
    assert (long["text"], long["size"], long["truncated"]) == ("a" + "é" * 15_999, 40_001, True)
    missing = await nf_sim.client.get(f"{CONTROL}/udsf/record", params=query | {"id": "x"})
    assert missing.status == 204
