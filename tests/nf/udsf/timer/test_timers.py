"""The timer service."""

import asyncio

import pytest

from nfsim import Simulator
from tests.support.peer import Peer
from tests.support.udsf import (
    ALL,
    SETTINGS,
    TIMERS,
    at,
    combine,
    compare,
    item,
    patch,
    refusal,
    reported,
    store,
    tagged,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)

TIMER = f"{TIMERS}/t"
EXPIRED = {"expired-filter": "null"}


async def start(sim, seconds, name="t", **more):
    body = {"expires": at(seconds), "callbackReference": sim.sink().url, **more}
    response = await sim.client.put(f"{TIMERS}/{name}", json=body)
    assert response.ok, response
    return response


async def fired_by(sim, seconds):
    """The ids in the notifications up to that many seconds after the start."""
    await sim.clock.set(at(seconds))
    return [request.json()["timerId"] for request in sim.sink().received]


async def listed(sim, params, method="GET"):
    response = await sim.client.request(method, TIMERS, params=params)
    assert response.status in (200, 204), response
    return response.json()["timerIds"] if response.status == 200 else []


async def exists(sim):
    return (await sim.client.get(TIMER)).status == 200


async def test_the_life_of_a_timer(nf_sim):
    client = nf_sim.client
    created = await client.put(TIMER, json={"expires": at(5)})
    assert (created.status, created.body, created.headers["location"]) == (
        201,
        b"",
        nf_sim.url + TIMER,
    )
    body = {"expires": "2030-01-01T02:00:00+01:00", "metaTags": {"a": ["1", "1"]}}
    assert (await client.put(TIMER, json=body | {"timerId": "t"})).status == 204
    assert (await client.get(TIMER)).json() == body
    assert (await client.delete(TIMER)).status == 204
    for response in (
        await client.get(TIMER),
        await client.delete(TIMER),
        await patch(nf_sim, TIMER, item("remove", "/metaTags")),
    ):
        assert refusal(response) == (404, "TIMER_NOT_FOUND", None)


async def test_a_notification_has_the_id_and_no_callback(nf_sim):
    await start(nf_sim, 10, "a%2Fb", metaTags={"ue": ["1"]})
    await nf_sim.client.put(TIMER, json={"expires": at(10)})
    assert await fired_by(nf_sim, 9.999) == []
    await nf_sim.clock.set(at(10))
    (request,) = nf_sim.sink().received
    assert request.json() == {"timerId": "a/b", "expires": at(10), "metaTags": {"ue": ["1"]}}
    assert request.headers["3gpp-sbi-callback"] == "Nudsf_Timer_timerExpiry"
    assert await listed(nf_sim, {"filter": ALL}) == []


async def test_a_bad_timer_is_refused_and_the_old_one_runs_on(nf_sim):
    await start(nf_sim, 10)
    wrong = (400, "OPTIONAL_IE_INCORRECT")
    for change, expected in [
        ({"expires": at(-0.001)}, (403, "EXPIRES_VALUE_NOT_ALLOWED", "/expires")),
        ({"expires": "soon"}, (400, "INVALID_MSG_FORMAT", "/expires")),
        ({"deleteAfter": -1}, (400, "INVALID_MSG_FORMAT", "/deleteAfter")),
        ({"metaTags": {"a": []}}, (400, "INVALID_MSG_FORMAT", "/metaTags/a")),
        ({"metaTags": {"a": ["1"] * 10_001}}, (413, None, None)),
        ({"timerId": "other"}, (*wrong, "/timerId")),
        ({"callbackReference": "sink"}, (*wrong, "/callbackReference")),
        ({"periodicRepetition": 5}, (400, "MANDATORY_IE_MISSING", "/repetitionCount")),
        ({"periodicRepetition": 0, "repetitionCount": 1}, (*wrong, "/periodicRepetition")),
        ({"periodicRepetition": -5, "repetitionCount": 1}, (*wrong, "/periodicRepetition")),
        ({"periodicRepetition": 5, "repetitionCount": 0}, (*wrong, "/repetitionCount")),
    ]:
        assert refusal(await nf_sim.client.put(TIMER, json={"expires": at(5)} | change)) == expected
    assert (await fired_by(nf_sim, 9), await fired_by(nf_sim, 10)) == ([], ["t"])


async def test_a_stopped_or_moved_timer_never_fires_at_its_old_time(nf_sim):
    for name in ("stopped", "bulk", "replaced", "patched", "sooner"):
        await start(nf_sim, 10, name, metaTags={"name": [name]})
    await nf_sim.client.delete(f"{TIMERS}/stopped")
    await listed(nf_sim, {"filter": compare("name", "bulk")}, "DELETE")
    await start(nf_sim, 20, "replaced")
    await patch(nf_sim, f"{TIMERS}/patched", item("replace", "/expires", at(30)))
    await patch(nf_sim, f"{TIMERS}/sooner", item("replace", "/expires", at(5)))
    assert await fired_by(nf_sim, 5) == ["sooner"]
    assert await fired_by(nf_sim, 19) == ["sooner"]
    assert await fired_by(nf_sim, 99) == ["sooner", "replaced", "patched"]


async def test_delete_after_keeps_an_expired_timer(nf_sim):
    await start(nf_sim, 10, deleteAfter=5)
    assert await fired_by(nf_sim, 14) == ["t"]
    assert await listed(nf_sim, EXPIRED) == ["t"]
    assert (await patch(nf_sim, TIMER, item("replace", "/deleteAfter", 7))).status == 204
    assert (await fired_by(nf_sim, 16), await exists(nf_sim)) == (["t"], True)
    assert (await fired_by(nf_sim, 17), await exists(nf_sim)) == (["t"], False)


async def test_clearing_expired_timers_loses_no_notification(nf_sim):
    """The writes share a batch, so the timer is due and has not fired when it is looked for."""
    await asyncio.gather(start(nf_sim, 0, deleteAfter=5), listed(nf_sim, EXPIRED, "DELETE"))
    assert await fired_by(nf_sim, 0) == ["t"]


async def test_an_expired_timer_can_start_again(nf_sim):
    await start(nf_sim, 10, deleteAfter=5)
    await nf_sim.clock.set(at(12))
    await patch(nf_sim, TIMER, item("replace", "/expires", at(30)))
    assert await listed(nf_sim, EXPIRED) == []
    assert (await fired_by(nf_sim, 29), await fired_by(nf_sim, 31)) == (["t"], ["t", "t"])
    assert (await start(nf_sim, 50)).status == 204
    assert len(await fired_by(nf_sim, 50)) == 3


async def test_a_periodic_timer_fires_once_and_then_as_often_as_told(nf_sim):
    await start(nf_sim, 10.25, periodicRepetition=7, repetitionCount=3, deleteAfter=2)
    for number, due in enumerate((10.25, 17.25, 24.25, 31.25)):
        assert len(await fired_by(nf_sim, due - 0.001)) == number
        assert await listed(nf_sim, EXPIRED) == []
        assert len(await fired_by(nf_sim, due)) == number + 1
    assert await listed(nf_sim, EXPIRED) == ["t"]
    assert nf_sim.sink().received[-1].json()["expires"] == at(10.25)
    assert (len(await fired_by(nf_sim, 33)), await exists(nf_sim)) == (4, True)
    assert (len(await fired_by(nf_sim, 33.25)), await exists(nf_sim)) == (4, False)


@pytest.mark.parametrize(
    ("change", "times"),
    [
        (item("add", "/metaTags", {"a": ["1"]}), [30, 40]),
        (item("replace", "/repetitionCount", 4), [30, 40, 50]),
        (item("replace", "/repetitionCount", 1), []),
        (item("remove", "/periodicRepetition"), []),
        (item("replace", "/periodicRepetition", 6), [26, 32]),
        (item("replace", "/periodicRepetition", 2), [26, 28]),
        (item("replace", "/periodicRepetition", 100), [120, 220]),
        (item("replace", "/expires", at(27)), [27, 37, 47, 57]),
    ],
)
async def test_a_patch_of_a_periodic_timer_under_way(nf_sim, change, times):
    await start(nf_sim, 10, periodicRepetition=10, repetitionCount=3)
    assert len(await fired_by(nf_sim, 25)) == 2
    assert (await patch(nf_sim, TIMER, change)).status == 204
    for number, due in enumerate(times, 2):
        assert len(await fired_by(nf_sim, due - 0.001)) == number
        assert len(await fired_by(nf_sim, due)) == number + 1
    assert not await exists(nf_sim)
    assert len(await fired_by(nf_sim, 1_000)) == 2 + len(times)


async def test_an_ended_timer_fires_again_only_for_a_higher_count(nf_sim):
    await start(nf_sim, 10, periodicRepetition=10, repetitionCount=1, deleteAfter=500)
    assert len(await fired_by(nf_sim, 25)) == 2
    await nf_sim.clock.set(at(15))
    await patch(nf_sim, TIMER, item("add", "/metaTags", {"a": ["1"]}))
    assert len(await fired_by(nf_sim, 25)) == 2
    await patch(nf_sim, TIMER, item("replace", "/periodicRepetition", 100))
    assert (len(await fired_by(nf_sim, 250)), await listed(nf_sim, EXPIRED)) == (2, ["t"])
    await patch(nf_sim, TIMER, item("replace", "/repetitionCount", 2))
    await patch(nf_sim, TIMER, item("remove", "/metaTags"))
    assert (len(await fired_by(nf_sim, 319)), len(await fired_by(nf_sim, 320))) == (2, 3)


@pytest.mark.parametrize(
    "change", [item("remove", "/periodicRepetition"), item("replace", "/repetitionCount", 1)]
)
async def test_delete_after_counts_from_the_last_expiry_that_came(nf_sim, change):
    await start(nf_sim, 10, periodicRepetition=10, repetitionCount=9, deleteAfter=8)
    await nf_sim.clock.set(at(35))
    await patch(nf_sim, TIMER, change)
    assert (len(await fired_by(nf_sim, 37.999)), await exists(nf_sim)) == (3, True)
    assert (len(await fired_by(nf_sim, 38)), await exists(nf_sim)) == (3, False)


async def test_a_patch_resumes_the_notifications_that_a_404_ended(nf_sim):
    nf_sim.sink().fail(404, times=1)
    await start(nf_sim, 10, periodicRepetition=10, repetitionCount=9)
    assert len(await fired_by(nf_sim, 25)) == 1
    await patch(nf_sim, TIMER, item("replace", "/expires", at(27)))
    assert len(await fired_by(nf_sim, 37)) == 3


async def owe_two_expiries(sim, **more):
    """Start a periodic timer whose consumer refuses the expiries at 10 and 20 for an hour."""
    sim.sink().fail(503, retry_after=3_600)
    await start(sim, 10, periodicRepetition=10, **more)
    await sim.clock.set(at(20))


@pytest.mark.parametrize("method", ["PUT", "PATCH"])
async def test_unsent_expiries_go_to_a_new_callback(nf_sim, method):
    await owe_two_expiries(nf_sim, repetitionCount=9)
    new = nf_sim.sink("new")

    if method == "PUT":
        await start(nf_sim, 30, periodicRepetition=10, repetitionCount=7, callbackReference=new.url)
    else:
        await patch(nf_sim, TIMER, item("replace", "/callbackReference", new.url))

    await nf_sim.clock.set(at(30))
    counts = [request.json()["repetitionCount"] for request in new.received]
    assert counts == [9, 9, 7 if method == "PUT" else 9]


async def test_a_reused_id_neither_waits_for_nor_gets_the_expiries_of_the_old_timer(nf_sim):
    await owe_two_expiries(nf_sim, repetitionCount=1)
    new = nf_sim.sink("new")

    created = await start(
        nf_sim, 30, periodicRepetition=10, repetitionCount=7, callbackReference=new.url
    )

    await nf_sim.clock.set(at(30))
    assert created.status == 201
    assert [request.json()["repetitionCount"] for request in new.received] == [7]
    assert (await nf_sim.deliveries.list())["pendingCount"] == 2


async def test_a_timer_that_is_years_behind_catches_up_in_bounded_work(monkeypatch, caplog):
    monkeypatch.setattr("nfsim.nf.udsf.timer.timers._MAX_OVERDUE", 20)
    behind = 10**8
    silent = {"expires": at(-behind), "periodicRepetition": 1, "repetitionCount": behind + 2}
    async with Peer() as consumer:
        timers = {"silent": silent, "t": silent | {"callbackReference": consumer.url}}
        seed = [
            {"realm": "realm", "storage": "storage", "id": name, "timer": timer}
            for name, timer in timers.items()
        ]
        async with Simulator(**SETTINGS, clock="manual", udsf={"seed": {"timers": seed}}) as sim:
            for seconds, sent, left in [(0, 20, 2), (1, 21, 2), (2, 22, 0)]:
                await sim.clock.set(at(seconds))
                running = await listed(sim, {"filter": ALL})
                assert (len(consumer.requests), len(running)) == (sent, left)
    assert f"{behind + 1 - 20} of its expiries are not notified" in caplog.text


async def test_patch_applies_what_fits(nf_sim):
    await start(nf_sim, 10)
    response = await patch(
        nf_sim,
        TIMER,
        item("replace", "/expires", at(-1)),
        item("remove", "/expires"),
        item("add", "/periodicRepetition", 5),
        item("add", "/metaTags", {"a": ["1"]}),
    )
    assert reported(response) == ["/expires", "/expires", "/periodicRepetition"]
    assert response.json()["report"][0]["reason"].startswith("EXPIRES_VALUE_NOT_ALLOWED")
    assert await listed(nf_sim, {"filter": compare("a", "1")}) == ["t"]
    pair = item("add", "/periodicRepetition", 5), item("add", "/repetitionCount", 1)
    assert (await patch(nf_sim, TIMER, *pair)).status == 204
    assert await fired_by(nf_sim, 15) == ["t", "t"]


async def test_the_largest_numbers_mean_never(nf_sim):
    most = 2**63 - 1
    await start(nf_sim, 0, periodicRepetition=10**12, repetitionCount=most, deleteAfter=most)
    await start(nf_sim, 1, "kept", deleteAfter=most)
    await nf_sim.clock.set("9997-01-01T00:00:00Z")
    assert len(nf_sim.sink().received) == 2
    assert (await listed(nf_sim, {"filter": ALL}), await listed(nf_sim, EXPIRED)) == (
        ["kept", "t"],
        ["kept"],
    )


@pytest.mark.parametrize("method", ["GET", "DELETE"])
async def test_search_and_bulk_stop(nf_sim, method):
    red = compare("colour", "red")
    await store(nf_sim, "record", tagged(colour="red"))
    for name, seconds, colour in [
        ("a", 1, "red"),
        ("b", 1, "blue"),
        ("c", 9, "red"),
        ("d", 9, "blue"),
    ]:
        await start(
            nf_sim, seconds, name, metaTags={"colour": [colour]}, deleteAfter=60, schemaId=name
        )
    await nf_sim.clock.advance(2)
    await nf_sim.snapshots.save("timers")
    for params, expected in [
        ({"filter": red}, "ac"),
        ({"filter": combine("NOT", red)}, "bd"),
        ({"filter": combine("NOT", red, schemaId="d")}, "d"),
        ({"filter": compare("colour", "green")}, ""),
        ({"filter": {"recordIdList": ["d"]}}, "d"),
        ({"expired-filter": ""}, "ab"),
        ({"filter": red, **EXPIRED}, "a"),
    ]:
        assert await listed(nf_sim, params, method) == list(expected)
        left = [name for name in "abcd" if method == "GET" or name not in expected]
        assert await listed(nf_sim, {"filter": ALL}) == left
        await nf_sim.snapshots.restore("timers")
    bare = await nf_sim.client.request(method, TIMERS)
    assert refusal(bare) == (400, "MANDATORY_QUERY_PARAM_MISSING", "query filter")
    negated = await nf_sim.client.request(method, TIMERS, params={"expired-filter": False})
    assert refusal(negated) == (400, "INVALID_MSG_FORMAT", "query expired-filter")
    assert 'must be one of "", null' in negated.json()["detail"]
    assert (await nf_sim.client.request(method, f"{TIMERS}?expired-filter")).status == 200
