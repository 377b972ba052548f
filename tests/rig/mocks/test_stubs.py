"""Stubs: matching, replies, their checks, and functions."""

import asyncio
import threading

import pytest

from nfsim import NfsimError, Part, Problem, Response, SyncSimulator
from tests.support.mocks import (
    MOCKS,
    NAS,
    PROFILE,
    REGISTRATION,
    SESSIONS,
    SETTINGS,
    SUBSCRIPTIONS,
    SUPI,
    create_session,
    profile,
    subscribe,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)

STUBS = f"{MOCKS}/nudm-profile/stubs"


@pytest.fixture
async def udm(nf_sim):
    return await nf_sim.mock("nudm-profile")


async def level(sim, target=PROFILE, **options):
    return (await sim.client.get(target, **options)).json()["level"]


async def test_the_newest_stub_answers_until_it_is_used_up(nf_sim, udm):
    always = udm.on("GetProfile").reply(json=profile(7))
    twice = udm.on("GET /{supi}/profile", times=2).reply(json=profile(8))
    assert [await level(nf_sim) for _ in range(3)] == [8, 8, 7]
    assert (always.hits, twice.hits) == (1, 2)
    marks = [entry.marks for entry in nf_sim.journal.entries()]
    assert marks == [("stub", f"stub:{stub.id}") for stub in (twice, twice, always)]
    udm.remove_stub(always)
    assert udm.stubs() == [twice]
    assert await level(nf_sim) not in (7, 8)


PLMN = '?plmn={"mcc":"208","mnc":"93"}'


@pytest.mark.parametrize(
    ("pattern", "matching", "other"),
    [
        ({"path": {"supi": SUPI}}, PROFILE, PROFILE.replace("007", "008")),
        ({"query": {"depth": 2}}, f"{PROFILE}?depth=2&fields=a", f"{PROFILE}?depth=3"),
        ({"query": {"depth": "2"}}, f"{PROFILE}?depth=2", PROFILE),
        ({"query": {"fields": "b"}}, f"{PROFILE}?fields=a,b", f"{PROFILE}?fields=a"),
        ({"query": {"fields": ["b", "a"]}}, f"{PROFILE}?fields=a,b", f"{PROFILE}?fields=b"),
        ({"query": {"plmn": {"mcc": "208"}}}, PROFILE + PLMN, PROFILE + PLMN.replace("8", "9")),
        ({"query": {"plmn": '{"mnc": "93"}'}}, PROFILE + PLMN, PROFILE),
    ],
)
async def test_path_and_query_select(nf_sim, udm, pattern, matching, other):
    udm.on("GetProfile").reply(json=profile(7))
    udm.on("GetProfile", **pattern).reply(json=profile(8))
    assert (await level(nf_sim, matching), await level(nf_sim, other)) == (8, 7)


async def test_headers_and_a_subset_of_the_body_select(nf_sim, udm):
    udm.on("Subscribe", headers={"X-Test": "a"}, json={"events": ["b"]}).reply(status=403)

    async def status(value, events):
        body = {"callbackUri": nf_sim.sink().url, "events": events}
        answer = await nf_sim.client.post(SUBSCRIPTIONS, json=body, headers={"x-test": value})
        return answer.status

    assert [await status("a", ["a"]), await status("b", ["b"])] == [201, 201]
    assert await status("a", ["a", "b"]) == 403
    assert len(await udm.resources()) == 2


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ({"operation": "GetProfil"}, "did you mean GetProfile"),
        ({"operation": "GetProfile", "path": {"ueId": "a"}}, "did you mean supi"),
        ({"operation": "GetProfile", "query": {"dept": 1}}, "did you mean depth"),
        ({"operation": "GetProfile", "json": {}}, "takes no JSON"),
        ({"operation": "Subscribe", "json": {"events": [1]}}, "/json/events/0 cannot match"),
        ({"operation": "GetProfile", "times": 0}, "/times"),
    ],
)
async def test_a_stub_that_could_never_match_is_refused(nf_sim, udm, pattern, message):
    with pytest.raises(NfsimError, match=message):
        udm.on(**pattern)
    refused = await nf_sim.client.post(STUBS, json=pattern | {"reply": {}})
    assert refused.status == 400
    assert message in refused.text


@pytest.mark.parametrize(
    ("reply", "param"),
    [
        ({"json": profile(10)}, "/reply/json/level"),
        ({"json": {"level": 1}}, "/reply/json/supi"),
        ({"status": 201, "json": profile(1)}, "/reply/status"),
        ({"status": 404, "json": {"cause": 1}}, "/reply/json/cause"),
        ({"text": "{"}, "/reply/json"),
    ],
)
async def test_a_wrong_reply_is_refused_unless_it_is_on_purpose(nf_sim, udm, reply, param):
    refused = await nf_sim.client.post(STUBS, json={"operation": "GetProfile", "reply": reply})
    assert (refused.status, refused.json()["invalidParams"][0]["param"]) == (400, param)
    assert udm.stubs() == []

    stub = {"operation": "GetProfile", "reply": reply | {"check": False}}
    assert (await nf_sim.client.post(STUBS, json=stub)).status == 201
    answer = await nf_sim.client.get(PROFILE)
    assert answer.status == reply.get("status", 200)
    assert (answer.json() if "json" in reply else answer.text) == reply.get("json", "{")


@pytest.mark.parametrize(
    "reply", [{"headers": {"a": "b\r\nc: d"}}, {"status": 204, "json": {}}, {"json": object()}]
)
async def test_what_cannot_be_sent_is_refused_even_on_purpose(udm, reply):
    with pytest.raises(Problem):
        udm.on("GetProfile").reply(**reply, check=False)


async def test_stubs_over_http(nf_sim, udm):
    client = nf_sim.client
    stub = {"operation": "GetProfile", "path": {"supi": SUPI}, "reply": {"json": profile(7)}}
    added = await client.post(STUBS, json=stub)
    assert await level(nf_sim) == 7
    assert (await client.get(STUBS)).json() == {"stubs": [{"id": 1, **stub, "hits": 1}]}
    assert (await client.delete(added.headers["location"])).status == 204
    assert (await client.delete(added.headers["location"])).status == 404
    await client.post(STUBS, json=stub)
    assert (await client.delete(STUBS)).status == 204
    assert await level(nf_sim) != 7


@pytest.mark.nf_sim(**SETTINGS, control={"script_bytes": 200})
async def test_stubs_have_a_limit(udm):
    udm.on("GetProfile").reply(json=profile(1))
    with pytest.raises(NfsimError, match=r"control\.script_bytes"):
        udm.on("GetProfile").reply(json=profile(1), headers={"a": "b" * 50})


async def test_the_mock_supplies_what_a_reply_leaves_out(nf_sim, udm):
    udm.on("GetProfile").reply(headers={"Cache-Control": "max-age=5"})
    answer = await nf_sim.client.get(PROFILE)
    assert (answer.headers["cache-control"], answer.json()["supi"]) == ("max-age=5", SUPI)

    udm.on("GetProfile").reply(status=404)
    answer = await nf_sim.client.get(PROFILE)
    assert answer.headers["content-type"] == "application/problem+json"
    assert answer.json()["status"] == 404

    udm.on("GetSubscriptions").reply(headers={"etag": "2"})
    answer = await nf_sim.client.get(SUBSCRIPTIONS)
    assert (answer.headers["etag"], answer.json()) == ("2", [])

    registry = await nf_sim.mock("nudm-registry")
    registry.on("Register").reply(headers={"etag": "1"})
    answers = [await nf_sim.client.put(REGISTRATION, json={"amf": "a"}) for _ in range(2)]
    assert [(each.status, each.headers["etag"]) for each in answers] == [(201, "1"), (204, "1")]


@pytest.mark.parametrize(
    ("headers", "named"),
    [({}, {}), ({"location": f"{SUBSCRIPTIONS}/mine"}, {}), ({}, {"subscriptionId": "mine"})],
)
async def test_a_stubbed_subscription_is_notified_and_deleted(nf_sim, udm, headers, named):
    body = {"callbackUri": nf_sim.sink("other").url, "notifId": "other", "events": ["granted"]}
    udm.on("Subscribe").reply(json=body | named, headers=headers)
    location = await subscribe(nf_sim, notifId="own")
    assert location.endswith("/mine") == bool(headers or named)
    assert (await nf_sim.client.get(location)).json()["events"] == ["granted"]
    assert await udm.notify("changed", resource=location) == 1
    assert (await nf_sim.sink().wait(1))[0].json()["notifId"] == "own"
    assert (await nf_sim.client.delete(location)).status == 204


async def test_a_stub_answers_for_a_resource_that_does_not_exist(nf_sim):
    smf = await nf_sim.mock("nsmf-sessions")
    smf.on("Modify").reply(json={"state": "IDLE"})
    assert (await nf_sim.client.post(f"{SESSIONS}/1/modify", json={})).json() == {"state": "IDLE"}


async def test_multipart_goes_both_ways(nf_sim):
    smf, decision = (
        await nf_sim.mock("nsmf-sessions"),
        {"state": "IDLE", "n1Message": {"contentId": "a"}},
    )
    with pytest.raises(NfsimError, match="refers to the part 'a'"):
        smf.on("Create").reply(json=decision)
    smf.on("Create", json={"dnn": "ims"}).reply(json=decision, parts=[Part("a", None, b"\x00\xff")])
    created = await create_session(nf_sim, dnn="ims")
    assert created.headers["content-type"].startswith("multipart/related;")
    root, n1 = created.parts()
    assert (root.json(), n1) == (decision, Part("a", NAS, b"\x00\xff"))

    part = {"contentId": "a", "contentType": "a/b", "base64": "AQI="}
    stub = {"operation": "Create", "reply": {"json": decision, "parts": [part]}}
    await nf_sim.client.post(f"{MOCKS}/nsmf-sessions/stubs", json=stub)
    assert (await create_session(nf_sim)).parts()[1] == Part("a", "a/b", b"\x01\x02")


@pytest.mark.parametrize(
    ("body", "media"), [({"error": {}}, "json"), ({"cause": "NO"}, "problem+json")]
)
async def test_an_error_gets_the_media_type_of_its_body(nf_sim, body, media):
    (await nf_sim.mock("nsmf-sessions")).on("Create").reply(status=403, json=body)
    assert (await create_session(nf_sim)).headers["content-type"] == f"application/{media}"


async def test_a_function_is_given_the_decoded_request(nf_sim, udm):
    async def by_depth(request):
        return {"supi": request.variables["supi"], "level": request.parameters["depth"]}

    udm.on("GetProfile").reply(by_depth)
    assert (await nf_sim.client.get(f"{PROFILE}?depth=4")).json() == profile(4)

    seen = []
    smf = await nf_sim.mock("nsmf-sessions")
    smf.on("Create").reply(lambda r: seen.append((r.json()["supi"], r.parts()[1].body)))
    assert (await create_session(nf_sim)).json()["state"] == "ACTIVE"
    assert seen == [(SUPI, b"\x2e\xff\r\n")]


def refuse(request):
    raise Problem(403, "NOT_ALLOWED", "no")


@pytest.mark.parametrize(
    "function", [refuse, lambda _: Problem(403, "NOT_ALLOWED", "no").response()]
)
async def test_a_function_may_refuse(nf_sim, udm, function):
    udm.on("GetProfile").reply(function)
    answer = await nf_sim.client.get(PROFILE)
    assert (answer.status, answer.cause) == (403, "NOT_ALLOWED")


@pytest.mark.logs_errors
@pytest.mark.parametrize(
    ("result", "message"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: next(iter(())), "StopIteration"),
        (lambda: pytest.fail("unexpected"), "unexpected"),
        (lambda: profile(10), "/level"),
        (object, "cannot be sent"),
        (lambda: Response(202), "202 is not declared"),
    ],
)
async def test_a_function_that_fails_gives_a_500_with_its_name(nf_sim, udm, result, message):
    def my_reply(request):
        return result()

    udm.on("GetProfile").reply(my_reply)
    answer = await nf_sim.client.get(PROFILE)
    assert answer.status == 500
    assert "my_reply" in answer.text
    assert message in answer.text


async def test_functions_that_block_hold_up_no_other_request(nf_sim, udm):
    all_there = threading.Barrier(41, timeout=20)  # more than a pool has threads
    udm.on("GetProfile").reply(json=lambda _: profile(7, barred=all_there.wait() < 0))
    waiting = asyncio.gather(*(level(nf_sim) for _ in range(40)))
    await subscribe(nf_sim)
    await asyncio.to_thread(all_there.wait)
    assert await waiting == [7] * 40


def test_blocking_python():
    with SyncSimulator(**SETTINGS) as sim:
        udm = sim.mock("nudm-profile")
        sim.client.post(SUBSCRIPTIONS, json={"callbackUri": sim.sink().url})
        stub = udm.on("GetProfile").reply(lambda _: profile(udm.notify("changed") + 4))
        assert sim.client.get(PROFILE).json() == profile(5)
        assert (stub.hits, len(sim.sink().wait(1))) == (1, 1)
        with pytest.raises(NfsimError, match="/level"):
            udm.on("GetProfile").reply(json=profile(0))


async def test_a_misspelt_attribute_in_a_reply_gets_a_warning(nf_sim, caplog):
    udm = await nf_sim.mock("nudm-profile")
    udm.on("GetProfile").reply(json=profile(1, barred=True))
    udm.on("GetProfile").reply(json=profile(1, bared=True), check=False)
    assert caplog.messages == []
    udm.on("GetProfile").reply(json=profile(1, bared=True))
    assert caplog.messages == ["GetProfile: '/bared' is not in the schema (did you mean barred?)"]
