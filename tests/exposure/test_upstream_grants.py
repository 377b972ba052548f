"""nfsim acts on what a producer has granted: ends, events, and the subscription's URI."""

import time

import pytest

from nfsim import Simulator
from nfsim.core.http.messages import Response, json_response
from nfsim.datatypes.times import SECOND, format_time, parse_time
from nfsim.nf.nwdaf.collection import receiver
from tests.support import adrf
from tests.support.collection import Producer, eventually, nwdaf, problem, smf_event, states, status
from tests.support.nwdaf import AMF1, SETTINGS, UE1, at

ENDS = {
    "af": ("eventsRepInfo", "monDur"),
    "smf": ("expiry",),
    "amf": ("subscription", "options", "expiry"),
    "upf": ("subscription", "eventReportingMode", "expiry"),
}
SET = "set1.dccfset.5gc.mnc001.mcc001"
SLICE_LOAD = {"event": "SLICE_LOAD_LEVEL", "anySlice": True}
odd_answers = pytest.mark.openapi_exempt("/subscriptionId", "header Location", reason="on purpose")


def with_value(document, path, value):
    inner = with_value(document.get(path[0], {}), path[1:], value) if path[1:] else value
    return document | {path[0]: inner}


def granting(producer, path, end):
    """Have each answer with a body give `end()` at `path`."""

    def rewrite(_, response):
        if not (response.ok and response.body):
            return response
        document = with_value(response.json(), path, end())
        return json_response(response.status, document, response.headers)

    producer.rewrite = rewrite


def in_a_minute(sim):
    return format_time(sim._rig.runtime.clock.now() + 60 * SECOND)


def methods(producer):
    return [request.method for request in producer.requests]


def count_of(producer, method):
    async def count():
        return len(producer.calls(method))

    return count


def source(name, producer, **keys):
    return {"type": name, "api_root": producer.url} | keys


def archiving(target, nf_type):
    peers = [{"nf_type": nf_type, "api_root": target.url, "instance_id": AMF1}]
    return Simulator(**SETTINGS | {"nf": ["adrf"], "peers": peers})


async def store_from(sim, wanted, **target):
    order = wanted | (target or {"targetNfId": AMF1}) | {"dataSetTag": {"dataSetId": "kept"}}
    assert (await sim.client.post("/nadrf-datamanagement/v1/request-storage-sub", json=order)).ok
    await sim.clock.advance(0)


@pytest.mark.parametrize(
    ("name", "method"), [("af", "PUT"), ("smf", "PUT"), ("amf", "PATCH"), ("upf", "PATCH")]
)
async def test_a_source_is_renewed_halfway_to_each_end(name, method):
    async with Producer() as producer:
        granting(producer, ENDS[name], lambda: at(60))
        async with nwdaf(source(name, producer)) as sim:
            await sim.clock.advance(29)
            granting(producer, ENDS[name], lambda: in_a_minute(sim))
            assert methods(producer) == ["POST"]
            await sim.clock.advance(61)
    assert methods(producer) == ["POST", method, method, method]
    assert not any(b'Rep":true' in request.body for request in producer.requests[1:])


async def test_an_end_by_the_wall_clock_is_met_while_the_manual_clock_stands():
    async with Producer() as smf:
        granting(smf, ENDS["smf"], lambda: format_time(time.time_ns() // 1000 + 3 * SECOND))
        async with nwdaf(source("smf", smf), clock_start="2100-01-01T00:00:00Z"):
            await smf.wait(2)
    assert methods(smf)[:2] == ["POST", "PUT"]


@pytest.mark.parametrize("how", ["same end", 403, 404, 405])
async def test_a_subscription_that_is_not_extended_is_replaced_before_its_end(how):
    async with Producer() as smf:
        granting(smf, ENDS["smf"], lambda: at(60))
        async with nwdaf(source("smf", smf)) as sim:
            await sim.clock.advance(0)
            if how != "same end":
                smf.rewrite = lambda request, usual: (
                    problem(how) if request.method == "PUT" else usual
                )
            await sim.clock.advance(30)
            assert methods(smf) == ["POST", "PUT", "POST", "DELETE"]
            assert (len(smf.held), await states(sim.client)) == (1, ["active"])


async def test_the_old_subscription_is_heard_until_its_successor_has_been_made():
    async with Producer() as smf:
        granting(smf, ENDS["smf"], lambda: at(60))
        async with nwdaf(source("smf", smf)) as sim:
            await sim.clock.advance(0)
            old, report = smf.subscriptions[0]["notifUri"], smf_event("PDU_SES_EST", 30, UE1)
            smf.refuses = lambda _: 503
            await sim.clock.advance(30)
            assert (await sim.client.post(old, json=report)).status == 204
            smf.refuses = lambda _: None
            await eventually(count_of(smf, "DELETE"), 1)
            assert (await sim.client.post(old, json=report)).status == 404


async def test_a_new_attempt_during_the_old_subscription_s_notification_loses_nothing(monkeypatch):
    async def after_another_attempt(_, work):
        attempts = len(smf.calls("POST"))

        async def has_tried():
            return len(smf.calls("POST")) > attempts

        await eventually(has_tried, True)
        return work()

    async with Producer() as smf:
        granting(smf, ENDS["smf"], lambda: at(60))
        async with nwdaf(source("smf", smf)) as sim:
            await sim.clock.advance(0)
            old, report = smf.subscriptions[0]["notifUri"], smf_event("PDU_SES_EST", 30, UE1)
            smf.refuses = lambda _: 503
            await sim.clock.advance(30)
            monkeypatch.setattr(receiver, "off_the_loop", after_another_attempt)
            assert (await sim.client.post(old, json=report)).status == 204


async def test_a_renewal_outlasts_a_restart(tmp_path):
    async with Producer() as smf:
        granting(smf, ENDS["smf"], lambda: at(60))
        for seconds in (0, 30):
            settings = {"db": tmp_path / "db", "api_root": "http://127.0.0.1:7001"}
            async with nwdaf(source("smf", smf), **settings) as sim:
                await sim.clock.advance(seconds)
    assert methods(smf)[:2] == ["POST", "PUT"]


@pytest.mark.parametrize(
    ("nf_type", "kind", "path"),
    [
        ("NWDAF", "anaSub", ("evtReq", "monDur")),
        ("DCCF", "anaSub", ("anaSub", "evtReq", "monDur")),
        ("NWDAF", "dataSub", ("dataSub", "smfDataSub", "expiry")),
        ("DCCF", "dataSub", ("dataSub", "smfDataSub", "expiry")),
    ],
)
@pytest.mark.parametrize(("asked", "renewals"), [(None, 4), (60, 0), (110, 2)])
async def test_the_adrf_renews_up_to_the_end_that_it_was_asked_for(
    nf_type, kind, path, asked, renewals
):
    wanted = (
        adrf.asking("smf") if kind == "dataSub" else {kind: {"eventSubscriptions": [SLICE_LOAD]}}
    )
    if asked:
        wanted = with_value(wanted, path if path[0] == kind else (kind, *path), at(asked))
    async with Producer() as target, archiving(target, nf_type) as sim:
        granting(target, path, lambda: min(in_a_minute(sim), at(asked or 999), key=parse_time))
        await store_from(sim, wanted)
        await sim.clock.advance(120)
    assert methods(target) == ["POST"] + ["PUT"] * renewals


@pytest.mark.parametrize("nf_type", ["NWDAF", "DCCF"])
async def test_the_adrf_stores_immediate_analytics_and_shows_failed_events(nf_type):
    level = {"loadLevelInformation": 40, "snssais": [{"sst": 1}]}
    report = {"event": "SLICE_LOAD_LEVEL", "timeStampGen": at(0), "sliceLoadLevelInfo": level}
    failed = [{"event": "NF_LOAD", "failureCode": "UNAVAILABLE_DATA"}]
    events = [SLICE_LOAD, {"event": "NF_LOAD", "tgtUe": {"anyUe": True}}]
    asked = {"eventSubscriptions": events, "evtReq": {"immRep": True}}
    added = {"eventNotifications": [report], "failEventReports": failed}
    async with Producer() as target, archiving(target, nf_type) as sim:
        target.first_reports = {"anaSub": asked | added} if nf_type == "DCCF" else added
        await store_from(sim, {"anaSub": asked})
        kept = await sim.client.get("/nadrf-datamanagement/v1/data-store-records?data-set-id=kept")
        assert kept.json()["anaNotifications"][0]["eventNotifications"] == [report]
        listing = await sim.client.get("/nfsim/v1/listings/adrf/Storage%20subscriptions")
    (row,) = listing.json()["rows"]
    assert row["state"] == "active"
    assert row["error"] == f"without NF_LOAD: the {nf_type} reports UNAVAILABLE_DATA"


@pytest.mark.parametrize(
    ("name", "path"),
    [("af", ("eventsSubs",)), ("smf", ("eventSubs",)), ("amf", ("subscription", "eventList"))],
)
async def test_events_that_were_left_out_are_not_shown_as_active(name, path, caplog):
    def only_the_first(request, response):
        first = request.json().get("subscription", request.json())[path[-1]][:1]
        return json_response(201, with_value(response.json(), path, first), response.headers)

    async with Producer() as producer:
        producer.rewrite = only_the_first
        async with nwdaf(source(name, producer, supis=[UE1])) as sim:
            await sim.clock.advance(0)
            active, rest = (await status(sim.client))["sources"]
    assert (active["state"], len(active["events"]), active["error"]) == ("active", 1, None)
    assert (rest["state"], len(rest["events"])) == ("refused", 2 if name == "amf" else 3)
    assert "left it out" in rest["error"]
    assert f"{rest['events'][0]} is not subscribed" in caplog.text


@odd_answers
@pytest.mark.parametrize(
    "location",
    [
        "1",
        "{path}",
        "subscriptions/1",
        "127.0.0.1:{port}{path}",
        "http://0.0.0.0:{port}{path}",
        "http://127.0.0.1:{closed}{path}",
        "http://127.0.0.1:{port}/subscriptions/1",
        "http://127.0.0.1:{port}{path}/",
        "{callback}/1",
        "http://127.0.0.1:{port}/namf-evts/v1/subscriptions",
        "http://[",
        None,
    ],
)
async def test_a_subscription_with_an_odd_location_is_checked_and_deleted(tmp_path, location):
    def odd(request, response):
        if request.method == "POST":
            path = response.headers.pop("location").removeprefix(amf.url)
            callback = request.json()["subscription"]["eventNotifyUri"]
            values = {"path": path, "port": amf.port, "closed": gone.port, "callback": callback}
            response.headers |= {"location": location.format(**values)} if location else {}
        return response

    async def is_checked():
        return any(request.path in amf.held for request in amf.calls("PATCH"))

    async with Producer() as gone:
        pass
    async with Producer() as amf:
        amf.rewrite = odd
        async with nwdaf(source("amf", amf), db=tmp_path / "db") as sim:
            await sim.clock.advance(0)
        async with nwdaf(db=tmp_path / "db") as sim:
            await sim.clock.advance(0)
        assert not amf.held
        amf.requests.clear()
        async with nwdaf(source("amf", amf), check=0.02):
            await eventually(is_checked, True)
        assert len(amf.calls("POST")) == 1


@odd_answers
async def test_a_subscription_without_any_id_says_so():
    async with Producer() as smf:
        smf.rewrite = lambda _, response: json_response(201, response.json())
        async with nwdaf(source("smf", smf)) as sim:
            await sim.clock.advance(0)
            (row,) = (await status(sim.client))["sources"]
    assert row["state"] == "active"
    assert "no Location" in row["error"]


async def test_a_limit_on_reports_that_nobody_asked_for_is_shown():
    async with Producer() as smf:
        smf.first_reports = {"maxReportNbr": 3}
        async with nwdaf(source("smf", smf)) as sim:
            await sim.clock.advance(0)
            (row,) = (await status(sim.client))["sources"]
    assert row["error"] == "the producer ends it after 3 report(s)"


async def test_the_adrf_subscribes_at_the_replica_of_a_set_that_answers():
    async with Producer() as dead:
        pass
    async with Producer() as alive:
        peers = [{"nf_type": "DCCF", "api_root": nf.url, "set_id": SET} for nf in (dead, alive)]
        async with Simulator(**SETTINGS | {"nf": ["adrf"], "peers": peers}) as sim:
            await store_from(sim, adrf.asking("smf"), targetNfSetId=SET)
    assert methods(alive) == ["POST"]


async def test_a_producer_that_answers_every_check_with_404_is_not_subscribed_to_over_and_over():
    async with Producer() as smf:
        smf.rewrite = lambda request, usual: problem(404) if request.method == "GET" else usual
        async with nwdaf(source("smf", smf), check=0.1) as sim:
            await smf.wait(9)
            (row,) = (await status(sim.client))["sources"]
    assert (len(smf.calls("POST")), len(smf.held)) == (2, 1)
    assert "cannot be checked" in row["error"]


async def test_an_id_that_now_belongs_to_another_subscription_is_left_alone():
    async with Producer() as smf, nwdaf(source("smf", smf), check=0.02) as sim:
        await sim.clock.advance(0)
        (ours,) = smf.held.values()
        ours["notifUri"] = "http://127.0.0.1/somebody-else"
        await eventually(count_of(smf, "POST"), 2)
        assert not smf.calls("DELETE")


@pytest.mark.parametrize(("method", "wanted"), [("POST", "pending"), ("GET", "active")])
async def test_retry_after_holds_for_subscribing_and_for_checks(method, wanted):
    busy = Response(503, headers={"retry-after": "1"})
    times = []

    def once(request, usual):
        times.extend([time.monotonic()] * (request.method == method))
        return busy if request.method == method and len(times) == 1 else usual

    async with Producer() as smf:
        smf.rewrite = once
        async with nwdaf(source("smf", smf), check=0.02) as sim:
            await eventually(lambda: states(sim.client), [wanted])
            await smf.wait(2 if method == "POST" else 3)
    assert times[1] - times[0] >= 1
