"""Meta schemas, and what they demand of records."""

import asyncio
import threading

import pytest

from nfsim.client import Record
from nfsim.nf.udsf.data_repository import schemas
from nfsim.nf.udsf.queries import Query
from tests.support.udsf import (
    PREVIOUS,
    RECORD,
    RECORDS,
    SCHEMAS,
    SETTINGS,
    at,
    combine,
    compare,
    fetch,
    found,
    item,
    patch,
    patch_record,
    refusal,
    reported,
    store,
    tagged,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)

SUPI = {"tagName": "supi", "keyType": "UNIQUE_KEY", "presence": True}
DNN = {"tagName": "dnn", "keyType": "SEARCH_KEY", "sort": False}
SCHEMA = f"{SCHEMAS}/ue"
TAKEN = (409, "DATABASE_INCONSISTENCY_PUT_REQUEST", "/meta/tags/supi")
IN_USE = (403, "SCHEMA_IN_USE", None)


def schema(*tags, name="ue"):
    return {"schemaId": name, "metaTags": list(tags)}


def ue(**tags):
    return {"schemaId": "ue", **tagged(**tags)}


@pytest.fixture
async def sim(nf_sim):
    await nf_sim.client.put(SCHEMA, json=schema(SUPI, DNN))
    await store(nf_sim, meta=ue(supi="1", dnn="ims"))
    return nf_sim


async def test_the_life_of_a_schema(nf_sim):
    client = nf_sim.client
    created = await client.put(SCHEMA, json=schema(SUPI))
    assert (created.status, created.json()) == (201, schema(SUPI))
    assert created.headers["location"] == nf_sim.url + SCHEMA
    assert (await client.put(SCHEMA, json=schema(DNN))).status == 204
    replaced = await client.put(SCHEMA, json=schema(SUPI, DNN), params=PREVIOUS)
    assert (replaced.status, replaced.json()) == (200, schema(DNN))
    got = await client.get(SCHEMA)
    assert (got.headers["content-type"], got.json()) == ("application/json", schema(SUPI, DNN))
    deleted = await client.delete(SCHEMA, params=PREVIOUS)
    assert (deleted.status, deleted.json()) == (200, schema(SUPI, DNN))
    for method in ("GET", "DELETE"):
        assert refusal(await client.request(method, SCHEMA)) == (404, "SCHEMA_NOT_FOUND", None)


async def test_a_schema_that_makes_no_sense(nf_sim):
    for body, param in [
        (schema(SUPI, name="x"), "/schemaId"),
        (schema(DNN, DNN), "/metaTags/1/tagName"),
    ]:
        refused = await nf_sim.client.put(SCHEMA, json=body)
        assert refusal(refused) == (400, "MANDATORY_IE_INCORRECT", param)


@pytest.mark.nf_sim(udsf={"max_tag_values": 1})
async def test_the_limit_on_tags(nf_sim):
    assert (await nf_sim.client.put(SCHEMA, json=schema(SUPI, DNN))).status == 413
    assert (await nf_sim.client.put(SCHEMA, json=schema(SUPI))).status == 201


async def test_a_record_must_name_a_schema_of_its_storage(sim):
    elsewhere = "/nudsf-dr/v1/realm/other/records/one"
    for url, meta in [
        (RECORD, {"schemaId": "x"}),
        (RECORD, {"schemaId": ""}),
        (elsewhere, ue(supi="2")),
    ]:
        refused = await sim.client.put(url, record=Record(meta))
        assert refusal(refused) == (400, "OPTIONAL_IE_INCORRECT", "/meta/schemaId")


async def test_presence_is_enforced_on_every_write(sim):
    refused = await sim.client.put(RECORD, record=Record(ue(dnn="ims")))
    assert refusal(refused) == (400, "MANDATORY_IE_MISSING", "/meta/tags/supi")
    assert reported(await patch(sim, f"{RECORD}/meta", item("remove", "/tags/supi"))) == [
        "/tags/supi"
    ]
    assert reported(await patch_record(sim, item("remove", "/meta/tags")), 422) == ["/meta/tags"]
    assert (await fetch(sim)).meta == ue(supi="1", dnn="ims")
    await store(sim, "two", ue(supi="2", unlisted="x"))


async def test_a_unique_key_is_enforced_on_every_write(sim):
    two = f"{RECORDS}/two"
    assert refusal(await sim.client.put(two, record=Record(ue(supi=["2", "1"])))) == TAKEN
    await store(sim, "two", ue(supi="2", dnn="ims"))
    refused = await sim.client.put(two, record=Record(ue(supi="1")))
    assert (refusal(refused), refused.json()["meta"]) == (TAKEN, ue(supi="2", dnn="ims"))
    assert reported(await patch(sim, f"{two}/meta", item("add", "/tags/supi/-", "1")))
    assert reported(await patch_record(sim, item("add", "/meta/tags/supi/0", "1"), url=two), 422)
    assert await found(sim, compare("supi", "1")) == ["one"]


async def test_the_409_of_a_meta_patch_holds_the_stored_meta(sim):
    await store(sim, "two", ue(supi="2"))
    too_large_to_judge_each = [item("add", f"/{name}", "x" * 400_000) for name in "abc"]
    claim = item("add", "/tags/supi/-", "1")
    refused = await patch(sim, f"{RECORDS}/two/meta", claim, *too_large_to_judge_each)
    assert refusal(refused) == (409, "DATABASE_INCONSISTENCY_PUT_REQUEST", "/tags/supi")
    assert (refused.json()["schemaId"], refused.json()["tags"]) == ("ue", {"supi": ["2"]})
    assert (await fetch(sim, "two")).meta == ue(supi="2")


async def test_a_unique_key_binds_only_other_living_records_of_the_schema(sim):
    await store(sim, meta=ue(supi="1") | {"ttl": at(5)})
    await store(sim, "free", tagged(supi="1"))
    adopt = item("add", "/schemaId", "ue")
    assert reported(await patch(sim, f"{RECORDS}/free/meta", adopt)) == ["/schemaId"]
    await sim.clock.advance(5)
    assert (await patch(sim, f"{RECORDS}/free/meta", adopt)).status == 204


async def test_of_racing_claims_to_a_key_one_wins(sim):
    puts = (sim.client.put(f"{RECORDS}/{n}", record=Record(ue(supi="2"))) for n in range(20))
    assert sorted(r.status for r in await asyncio.gather(*puts)) == [201] + [409] * 19


async def test_a_schema_in_use_cannot_be_deleted(sim):
    assert refusal(await sim.client.delete(SCHEMA)) == IN_USE
    await patch(sim, f"{RECORD}/meta", item("remove", "/schemaId"))
    assert (await sim.client.delete(SCHEMA)).status == 204


async def test_nor_changed_so_that_its_records_break_it(sim):
    await store(sim, "two", ue(supi="2", dnn="ims"))
    for tag in (DNN | {"keyType": "UNIQUE_KEY"}, DNN | {"tagName": "gpsi", "presence": True}):
        assert refusal(await sim.client.put(SCHEMA, json=schema(SUPI, tag))) == IN_USE
    assert (await sim.client.get(SCHEMA)).json() == schema(SUPI, DNN)
    assert (await sim.client.put(SCHEMA, json=schema(SUPI, DNN | {"presence": True}))).status == 204


async def test_a_condition_with_a_schema_id_sees_only_its_records(sim):
    await store(sim, "two", ue(supi="2"))
    await store(sim, "free", tagged(supi="3", dnn="ims"))
    await store(sim, "bare")
    ims, three = compare("dnn", "ims"), compare("supi", "3")
    for expression, expected in [
        (combine("OR", ims, three, schemaId="ue"), ["one"]),
        (combine("NOT", ims, schemaId="ue"), ["two"]),
        (combine("NOT", combine("NOT", ims, schemaId="ue")), ["bare", "free", "one"]),
        (combine("OR", three, combine("NOT", ims, schemaId="ue")), ["free", "two"]),
        (combine("NOT", ims, schemaId="absent"), []),
    ]:
        assert await found(sim, expression) == expected


async def test_a_schema_that_is_no_stricter_is_replaced_without_a_search(nf_sim, monkeypatch):
    key = {"tagName": "key", "keyType": "UNIQUE_KEY", "presence": True}
    await nf_sim.client.put(f"{SCHEMAS}/s", json={"schemaId": "s", "metaTags": [key]})
    await store(nf_sim, meta={"schemaId": "s", "tags": {"key": ["1"]}})
    searches, plan = [], Query.plan
    monkeypatch.setattr(Query, "plan", lambda *args: searches.append(args) or plan(*args))
    wider = {"schemaId": "s", "metaTags": [key, {"tagName": "more", "keyType": "SEARCH_KEY"}]}

    assert (await nf_sim.client.put(f"{SCHEMAS}/s", json=wider)).status == 204
    assert searches == []


@pytest.mark.parametrize(
    ("tags", "status"), [({"a": "2"}, 204), ({"a": "1"}, 403), ({"b": "2"}, 403)]
)
async def test_a_stricter_schema_is_checked_in_a_scan_and_against_later_writes(
    nf_sim, monkeypatch, tags, status
):
    await nf_sim.client.put(SCHEMA, json=schema())
    await store(nf_sim, "first", ue(a="1"))
    check, scanned, go_on = schemas.check_records_fit, threading.Event(), threading.Event()

    def held(*args):
        check(*args)
        scanned.set()
        assert go_on.wait(20)

    monkeypatch.setattr(schemas, "check_records_fit", held)
    strict = schema({"tagName": "a", "keyType": "UNIQUE_KEY", "presence": True})
    request = asyncio.create_task(nf_sim.client.put(SCHEMA, json=strict))
    assert await asyncio.to_thread(scanned.wait, 20)
    await store(nf_sim, "second", ue(**tags))
    go_on.set()

    assert (await request).status == status
