"""What the plugin declares: realms, seed data, listings, its profile, scopes and errata."""

import re
from pathlib import Path

import pytest

from nfsim import NfsimError, Simulator
from nfsim.client import Record
from nfsim.core.http.multipart import Part
from nfsim.nf.udsf.plugin import Udsf, udsf_info
from nfsim.nf.udsf.settings import UdsfSettings
from nfsim.rig.openapi.files import Files
from tests.support import OPENAPI_DIR
from tests.support.udsf import (
    ALL,
    CLIENT,
    RECORD,
    RECORDS,
    SCHEMAS,
    SETTINGS,
    SUBSCRIPTIONS,
    TIMERS,
    at,
    combine,
    compare,
    fetch,
    found,
    item,
    patch_record,
    refusal,
    search,
    store,
    subscribe,
    tagged,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)
needs_files = pytest.mark.skipif(not OPENAPI_DIR, reason="needs NFSIM_OPENAPI_DIR")

ROUTES = [(api, route) for api in Udsf.apis for route in api.routes]


async def call(sim, api, route, realm="realm", storage="storage", headers=None):
    """A request that is well formed enough to reach the operation's handler."""
    path = route.path.replace("{realmId}", realm).replace("{storageId}", storage)
    options = {"headers": dict(headers or {})}
    bodies = {
        "CreateAndUpdateNotificationSubscription": {
            "clientId": CLIENT,
            "callbackReference": sim.url,
        },
        "CreateOrModifyMetaSchema": {"schemaId": "x", "metaTags": []},
        "CreateOrModifyTimer": {"expires": at(1)},
    }
    if route.accepted_media == ("multipart/mixed",):
        options["record"] = Record()
    elif route.body is not None:
        options["json"] = bodies.get(route.operation, [item("remove", "/x")])
        options["headers"]["content-type"] = route.accepted_media[0]
    elif "filter" in route.query:
        options["params"] = {"filter": ALL}
    return await sim.client.request(route.method, api.root + re.sub("{.*?}", "x", path), **options)


@pytest.mark.nf_sim(udsf={"realms": {"realm": ["storage"], "open": []}})
async def test_every_operation_knows_only_the_listed_realms_and_storages(nf_sim):
    assert [len(api.routes) for api in Udsf.apis] == [20, 6]
    for api, route in ROUTES:
        no_realm = await call(nf_sim, api, route, realm="other")
        assert refusal(no_realm) == (404, "REALM_NOT_FOUND", None)
        no_storage = await call(nf_sim, api, route, storage="other")
        assert refusal(no_storage) == (404, "STORAGE_NOT_FOUND", None)
    await store(nf_sim)
    assert (
        await nf_sim.client.put("/nudsf-dr/v1/open/any/records/x", record=Record())
    ).status == 201


@pytest.mark.nf_sim(oauth2={"enabled": True, "operation_scopes": True})
async def test_an_operation_needs_its_own_scope(nf_sim):
    def bearer(scope):
        return {"authorization": f"Bearer {nf_sim.token('udsf', scope=f'nudsf-dr {scope}')}"}

    reader, writer = bearer("nudsf-dr:record:read"), bearer("nudsf-dr:record:create")
    assert (await nf_sim.client.put(RECORD, record=Record(), headers=reader)).status == 403
    assert (await nf_sim.client.put(RECORD, record=Record(), headers=writer)).status == 201
    assert (await nf_sim.client.get(RECORD, headers=writer)).status == 403
    assert (await nf_sim.client.get(RECORD, headers=reader)).status == 200


@needs_files
def test_operations_scopes_and_parameters_are_those_of_3gpp():
    files = Files(Path(OPENAPI_DIR), Udsf.errata)
    assert files.unplaced_errata() == []
    for api, route in ROUTES:
        operation, _ = files.operation(route.method, api.root + route.path)
        assert route.operation == operation["operationId"]
        assert [api.name, route.scope] == operation["security"][-1]["oAuth2ClientCredentials"]
        declared = {p["name"] for p in operation["parameters"] if p["in"] == "query"}
        assert set(route.query) - {"nfId", "nfSetId"} == declared


@needs_files
@pytest.mark.nf_sim(openapi_requests=True)
async def test_what_we_accept_by_design_passes_the_check_of_requests(nf_sim):
    client = nf_sim.client
    schema = {"schemaId": "s", "metaTags": [{"tagName": "a", "keyType": "SEARCH_KEY"}]}
    counts = {"n": {"countType": "UNIQUE_COUNT", "tag": "a", "filter": None}}
    responses = [
        await client.put(f"{SCHEMAS}/s", json=schema),
        await client.put(RECORD, parts=[Part("meta", "application/json", b"")]),
        await store(nf_sim, meta={"schemaId": "s", **tagged(a="1")}, b=b"x"),
        await client.put(f"{RECORD}/blocks/b", content=b"no type"),
        await patch_record(nf_sim, item("add", "/blocks/c", "p"), p=b"x"),
        await search(nf_sim),
        await search(nf_sim, combine("NOT", {"recordIdList": ["x"]}, schemaId="s")),
        await search(nf_sim, tag_count_filter=counts),
        await search(nf_sim, tag_count_filter={"n": counts["n"] | {"filter": ALL}}),
        await subscribe(nf_sim, "json"),
        await subscribe(nf_sim, "exploded"),
        await client.delete(f"{SUBSCRIPTIONS}/json", params={"client-id": CLIENT}),
        await client.delete(f"{SUBSCRIPTIONS}/exploded", params=CLIENT),
        await client.get(f"{TIMERS}?expired-filter"),
        await client.delete(f"{TIMERS}?expired-filter=null"),
    ]
    assert [response for response in responses if not response.ok] == []


SEED = """
udsf:
  seed:
    records:
      - realm: realm
        storage: storage
        id: 007
        meta:
          tags: {mcc: [001], on: [yes]}
        ttl_seconds: 60
        blocks:
          note: {text: héllo}
          context: {json: {n: 1}}
          image: {base64: AP8=, content_type: image/png}
      - {realm: realm, storage: storage, id: bare}
    timers:
      - realm: realm
        storage: storage
        id: t
        expires_seconds: 30
        timer: {metaTags: {ue: [01]}, periodicRepetition: 5, repetitionCount: 2}
      - {realm: realm, storage: storage, id: past, timer: {expires: 2020-01-01T00:00:00Z}}
"""


async def test_seed_data_is_there_at_the_start_and_after_a_reset(tmp_path):
    config = tmp_path / "nfsim.yaml"
    config.write_text(SEED, encoding="utf-8")
    blocks = {
        "note": Part(None, "text/plain; charset=utf-8", "héllo".encode()),
        "context": {"n": 1},
        "image": Part(None, "image/png", b"\x00\xff"),
    }
    timer = {"metaTags": {"ue": ["01"]}, "periodicRepetition": 5, "repetitionCount": 2}
    async with Simulator(config=config, clock="manual", **SETTINGS) as sim:
        for _ in range(2):
            await sim.clock.advance(0)
            assert await fetch(sim, "007") == Record(
                tagged(mcc="001", on="yes") | {"ttl": at(60)}, blocks
            )
            assert await found(sim, compare("mcc", "001")) == ["007"]
            assert (await sim.client.get(f"{TIMERS}/t")).json() == timer | {"expires": at(30)}
            assert (await sim.client.get(f"{TIMERS}/past")).status == 404
            await sim.clock.advance(60)
            assert await found(sim) == ["bare"]
            assert (await sim.client.get(f"{TIMERS}/t")).status == 404
            await sim.reset()


@pytest.mark.parametrize(
    ("kind", "entry", "message"),
    [
        ("records", {"id": "first"}, "/id repeats 'first'"),
        ("records", {"id": ""}, "/id must be an id"),
        ("records", {"realm": "other"}, "there is no realm 'other'"),
        ("records", {"meta": {"tags": {"a": []}}}, "/meta/tags/a must have at least 1"),
        ("records", {"meta": {"ttl": at(1)}, "ttl_seconds": 1}, "/ttl_seconds cannot go with ttl"),
        ("records", {"blocks": {"b": {}}}, "/blocks/b must have exactly one of"),
        ("records", {"blocks": {"b": {"base64": "é"}}}, "/blocks/b/base64 is not base64"),
        ("records", {"blocks": {"b": {"text": "", "content_type": "x"}}}, "/blocks/b/content_type"),
        ("timers", {}, "/timer/expires is required"),
        (
            "timers",
            {"timer": {"expires": at(1), "callbackReference": "x"}},
            "/timer/callbackReference",
        ),
    ],
)
async def test_a_mistake_in_the_seed_names_its_key(kind, entry, message):
    place = {"realm": "realm", "storage": "storage"}
    first = place | {"id": "first"} | ({"expires_seconds": 1} if kind == "timers" else {})
    udsf = {"realms": {"realm": []}, "seed": {kind: [first, place | {"id": "second"} | entry]}}
    with pytest.raises(NfsimError, match=re.escape(f"udsf.seed: {kind}[1]: {message}")):
        await Simulator(nf=["udsf"], udsf=udsf).start()


async def rows(sim, title):
    """Read one row a page, so that the cursors are tried."""
    everything, params = [], {"limit": 1}
    while True:
        page = (await sim.client.get(f"/nfsim/v1/listings/udsf/{title}", params=params)).json()
        everything += page["rows"]
        if not page.get("next"):
            return everything
        params["after"] = page["next"]


async def test_the_console_lists_records_subscriptions_and_timers(nf_sim):
    await store(nf_sim, "a%2Fb", {"ttl": at(60), **tagged(t="1")}, x=b"12", y=b"345")
    await nf_sim.client.put("/nudsf-dr/v1/z%2F/s/records/0", record=Record())
    await subscribe(nf_sim, expiry=at(90))
    periodic = {"expires": at(1), "periodicRepetition": 10, "repetitionCount": 2}
    await nf_sim.client.put(f"{TIMERS}/periodic", json=periodic)
    await nf_sim.client.put(f"{TIMERS}/spent", json={"expires": at(1), "deleteAfter": 60})
    await nf_sim.clock.advance(2)
    here = {"realm": "realm", "storage": "storage"}
    assert await rows(nf_sim, "Records") == [
        here | {"id": "a/b", "tags": {"t": ["1"]}, "blocks": 2, "bytes": 5, "due": at(60)},
        {
            "realm": "z/",
            "storage": "s",
            "id": "0",
            "tags": {},
            "blocks": 0,
            "bytes": 0,
            "due": None,
        },
    ]
    assert await rows(nf_sim, "Subscriptions") == [
        here
        | {
            "id": "sub",
            "client": CLIENT,
            "callback": nf_sim.sink().url,
            "filter": {},
            "due": at(90),
        }
    ]
    timers = [(row["id"], row["left"], row["due"]) for row in await rows(nf_sim, "Timers")]
    assert timers == [("periodic", 2, at(11)), ("spent", 0, None)]


def test_the_profile_names_the_storages():
    def profile(**settings):
        return {"udsfInfo": udsf_info(UdsfSettings(**settings))}

    assert profile() == {"udsfInfo": {}}
    ranges = {"r": [{"pattern": r"^a-1\.b$"}, {"pattern": "^c$"}], "open": [{"pattern": "^.+$"}]}
    assert profile(group_id="g", realms={"r": ["a-1.b", "c"], "open": []}) == {
        "udsfInfo": {"groupId": "g", "storageIdRanges": ranges}
    }


async def test_a_fault_rule_gives_the_error_that_a_sound_store_never_has(nf_sim):
    nf_sim.faults.add(
        operation="GetRecord", action="problem", status=500, cause="DATABASE_INCONSISTENCY"
    )
    assert refusal(await nf_sim.client.get(f"{RECORDS}/x")) == (500, "DATABASE_INCONSISTENCY", None)
