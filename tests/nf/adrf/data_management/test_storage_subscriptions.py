"""Storage subscriptions, against a scripted NWDAF and DCCF."""

import asyncio
import contextlib

import pytest

from nfsim import Simulator
from nfsim.nf.adrf.data_management import steps, tables
from nfsim.plugin import Api, Plugin, Response, Route, json_response
from tests.support.adrf import (
    API,
    NOW,
    Lab,
    Producer,
    asking,
    at,
    data,
    instance,
    listing,
    record,
    refusal,
    report,
    reports_in,
    subscription,
)
from tests.support.process import nfsim

NWDAF, DCCF = {"targetNfId": instance(1)}, {"targetNfId": instance(2)}
SET = "set1.nwdafset.5gc.mnc001.mcc001"
FORMAT = {"formatInstruct": {"reportingOptions": {"notifyPeriod": 10}}}
PROCESS = {"eventId": {"amfEvent": "LOCATION_REPORT"}, "procInterval": 60}
SUMMARY = PROCESS | {"eventReports": [{"name": "/type", "values": ["LOCATION_REPORT"], "count": 3}]}
AMF = asking("amf")


@pytest.fixture
async def producer():
    async with Producer() as peer:
        yield peer


@pytest.fixture
def start(producer, tmp_path):
    @contextlib.asynccontextmanager
    async def start(first_peers=(), **more):
        peers = [
            *first_peers,
            {
                "nf_type": "NWDAF",
                "api_root": producer.url,
                "instance_id": instance(1),
                "set_id": SET,
            },
            {"nf_type": "DCCF", "api_root": producer.url, "instance_id": instance(2)},
            {"nf_type": "AMF", "api_root": producer.url, "instance_id": instance(3)},
        ]
        config = {"clock": "manual", "clock_start": NOW, "db": tmp_path / "db", "peers": peers}
        async with Simulator(["adrf"], delivery={"first_wait": 0.01}, **config, **more) as sim:
            await sim.clock.advance(0)
            yield Lab(sim)

    return start


@pytest.fixture
async def lab(start):
    async with start() as lab:
        yield lab


async def test_analytics_from_an_nwdaf(lab, producer):
    producer.created = {"eventNotifications": [report("nwdaf", 1, -3)]}
    reference = await lab.collect(asking("nwdaf"), NWDAF)
    (request,) = producer.requests
    assert request.path == "/nnwdaf-eventssubscription/v1/subscriptions"
    assert request.json()["eventSubscriptions"] == subscription("nwdaf")["eventSubscriptions"]
    uri = producer.callback()
    assert uri.startswith(f"{lab.sim.url}/adrf-callbacks/")
    array = listing("nwdaf", report("nwdaf", 1, -2))["anaNotifications"]
    (single,) = listing("nwdaf", report("nwdaf", 1, -1))["anaNotifications"]
    for body in (array, single):
        assert (await lab.deliver(uri, body)).status == 204
    assert reports_in(await lab.search("nwdaf")) == [report("nwdaf", 1, t) for t in (-3, -2, -1)]

    assert await lab.cancel(transRefId=reference) == 204
    assert (producer.requests[1].method, producer.requests[1].path) == (
        "DELETE",
        f"{request.path}/1",
    )
    assert refusal(await lab.deliver(uri, array))[:2] == (404, "SUBSCRIPTION_NOT_FOUND")
    assert await lab.cancel(transRefId=reference) == 404
    assert len(reports_in(await lab.search("nwdaf"))) == 3


@pytest.mark.parametrize(
    ("target", "given", "path", "passed", "carrier"),
    [
        (
            NWDAF,
            AMF | {"procInstruct": PROCESS},
            "/nnwdaf-datamanagement/v1/subscriptions",
            AMF | {"procInstruct": PROCESS},
            "dataNotification",
        ),
        (
            {"targetNfSetId": SET.upper()},
            {"amfDataSub": subscription("amf"), "multiProcInstructs": [PROCESS] * 2},
            "/nnwdaf-datamanagement/v1/subscriptions",
            AMF | {"multiProcInstructs": [PROCESS] * 2, "suppFeat": "1"},
            "dataNotification",
        ),
        (
            NWDAF,
            asking("upf") | {"multiProcInstructs": [PROCESS], "suppFeat": "2"},
            "/nnwdaf-datamanagement/v1/subscriptions",
            asking("upf") | {"suppFeat": "10"},
            "dataNotification",
        ),
        (
            DCCF,
            asking("gmlc") | {"procInstruct": PROCESS},
            "/ndccf-datamanagement/v1/data-subscriptions",
            asking("gmlc") | {"procInstructs": [PROCESS], "suppFeat": "10"},
            "dataNotif",
        ),
        (
            DCCF,
            asking("nwdaf") | {"multiProcInstructs": [PROCESS] * 2},
            "/ndccf-datamanagement/v1/analytics-subscriptions",
            asking("nwdaf") | {"procInstructs": [PROCESS] * 2},
            None,
        ),
    ],
)
async def test_instructions_are_passed_on_and_what_comes_is_stored(
    lab, producer, target, given, path, passed, carrier
):
    tag = {"dataSetTag": {"dataSetId": "s"}}
    tagging = {} if "suppFeat" in given else tag
    await lab.collect(given, target, FORMAT, tagging)
    (request,) = producer.requests
    ours = ("URI", "Uri", "CorrId")
    assert request.path == path
    assert {k: v for k, v in request.json().items() if not k.endswith(ours)} == passed | FORMAT
    source = next(iter(passed.get("dataSub", ["nwdaf"]))).removesuffix("DataSub")
    content = listing(source, report(source))
    await lab.subscribe(asking(source))
    await lab.deliver(producer.callback(), {carrier: content} if carrier else content)
    assert reports_in(*await lab.notified()) == [report(source)]
    assert await lab.get(data_set_id="s") == (record(source, **tag) if tagging else None)


async def test_instructions_for_an_nwdafs_analytics_are_refused_or_reported(lab, producer):
    for instruction, pointer in (
        (FORMAT, "/formatInstruct/reportingOptions"),
        ({"procInstruct": PROCESS}, "/procInstruct"),
        ({"multiProcInstructs": [PROCESS]}, "/multiProcInstructs"),
    ):
        response = await lab.request(asking("nwdaf"), NWDAF, instruction)
        assert refusal(response) == (400, "OPTIONAL_IE_INCORRECT", pointer)
    assert producer.requests == []
    await lab.collect(asking("nwdaf"), NWDAF, {"formatInstruct": {"consTrigNotif": True}})
    assert list(lab.ignored()) == ["/formatInstruct"]
    await lab.collect(AMF, NWDAF, {"multiProcInstructs": [PROCESS], "suppFeat": "4"})
    assert list(lab.ignored()) == ["/multiProcInstructs"]


async def test_the_answer_has_the_common_features(lab):
    response = await lab.request(AMF, NWDAF, {"suppFeat": "F5"})
    assert response.json().keys() == {"transRefId", "suppFeat"}
    assert response.json()["suppFeat"] == "5"


async def test_bad_requests_reach_no_target(lab, producer):
    both = {"procInstruct": PROCESS, "multiProcInstructs": [PROCESS]}
    for parts, cause, pointer in (
        ({"targetNfId": instance(9)}, "MANDATORY_IE_INCORRECT", "/targetNfId"),
        ({"targetNfId": instance(3)}, "MANDATORY_IE_INCORRECT", "/targetNfId"),
        ({"targetNfSetId": "other"}, "MANDATORY_IE_INCORRECT", "/targetNfSetId"),
        ({"targetNfSetId": ""}, "INVALID_MSG_FORMAT", "/targetNfSetId"),
        ({}, "MANDATORY_IE_MISSING", ""),
        (NWDAF | {"targetNfSetId": SET}, "INVALID_MSG_FORMAT", ""),
        (NWDAF | both, "OPTIONAL_IE_INCORRECT", "/procInstruct"),
        (NWDAF | {"storeHandl": {"lifetime": -1}}, "OPTIONAL_IE_INCORRECT", "/storeHandl/lifetime"),
    ):
        assert refusal(await lab.request(AMF, parts)) == (400, cause, pointer), parts
    await lab.sim.clock.advance(0)
    assert producer.requests == []


async def test_equal_requests_share_one_subscription_and_one_record(lab, producer):
    def wishes(name, lifetime):
        alert = {"delNotifUri": lab.sim.sink(name).url, "delNotifCorrId": name}
        return {"dataSetTag": {"dataSetId": name}, "storeHandl": {"lifetime": lifetime} | alert}

    first = await lab.collect(AMF, NWDAF, wishes("a", 10))
    own_callback = subscription("amf") | {"notifyCorrelationId": "mine"}
    second = await lab.collect(asking("amf", own_callback), NWDAF, wishes("b", 20))
    assert first != second
    assert producer.calls == ["POST subscriptions"]
    await lab.deliver(producer.callback(), data(report("amf")))
    await lab.sim.clock.advance(19)
    assert await lab.amf_reports() == [report("amf")]
    for name in "ab":
        assert await lab.get(data_set_id=name) == record("amf", dataSetTag={"dataSetId": name})

    lab.sim.sink("b").respond(200, json={"retrievalInd": True})
    await lab.sim.clock.advance(1)
    for name in "ab":
        (alert,) = await lab.notified(name)
        assert alert["delNotifCorrId"] == name
        assert reports_in(await lab.get(store_trans_id=alert["alertStorTransId"])) == [
            report("amf")
        ]
    await lab.sim.clock.advance(300)
    assert await lab.amf_reports() == []

    assert await lab.cancel(transRefId=first) == 204
    assert producer.calls == ["POST subscriptions"]
    assert await lab.cancel(dataSetId="a") == 404
    assert await lab.cancel(dataSetId="b") == 204
    assert producer.calls == ["POST subscriptions", "DELETE 1"]


async def test_requests_that_differ_do_not_share(lab, producer):
    for parts in (
        [AMF, NWDAF],
        [AMF, DCCF],
        [AMF, NWDAF, FORMAT],
        [asking("amf", subscription("amf", 1)), NWDAF],
    ):
        await lab.collect(*parts)
    assert len({producer.callback(number) for number in range(4)}) == 4


async def test_a_fetch_instruction_is_followed_before_a_termination(lab, producer):
    await lab.collect(AMF, NWDAF)
    producer.script = [Response(503), json_response(200, data(report("amf")))]
    instruction = {"fetchUri": f"{producer.url}/fetch", "fetchCorrIds": ["a", "b"]}
    await lab.deliver(producer.callback(), data(fetchInstruct=instruction, terminationReq="true"))
    await producer.wait(4)
    assert producer.calls[1:] == ["POST fetch", "POST fetch", "DELETE 1"]
    assert producer.requests[2].json() == ["a", "b"]
    assert await lab.amf_reports() == [report("amf")]


async def test_a_hopeless_fetch_is_given_up(lab, producer, caplog):
    await lab.collect(AMF, NWDAF)
    producer.script = [Response(404), json_response(200, {"dataNotification": {}})]
    instruction = {"fetchUri": f"{producer.url}/fetch", "fetchCorrIds": ["a"]}
    for more in ({}, {}, {"expiry": at(-1)}):
        await lab.deliver(producer.callback(), data(fetchInstruct=instruction | more))
    assert producer.calls[1:] == ["POST fetch"] * 2
    for text in ("it answered 404", "cannot be stored", "expired before"):
        assert text in caplog.text


async def test_bad_notifications_are_refused(lab, producer):
    await lab.collect(AMF, NWDAF)
    uri = producer.callback()
    for body, pointer in (
        ([], ""),
        (data(), ""),
        (data() | listing("amf", report("amf")), ""),
        (data(eventNotifications=[report("nwdaf")]), ""),
        (data(report("amf"), {"type": 5}), "/dataNotification/amfEventNotifs/0/reportList/1/type"),
        (listing("nwdaf", report("nwdaf")), ""),
        ({"dataNotif": listing("smf", report("smf"))}, ""),
        (data(fetchInstruct={"fetchUri": "/x", "fetchCorrIds": ["a"]}), "/fetchInstruct/fetchUri"),
    ):
        status, _, parameter = refusal(await lab.deliver(uri, body))
        assert (status, parameter) == (400, pointer)
    assert (await lab.deliver(uri + "%C3%A9", data(report("amf")))).status == 404
    assert await lab.amf_reports() == []


async def test_a_deletion_alert_of_the_target_is_acknowledged(lab, producer):
    await lab.collect(AMF, DCCF)
    alert = {"dataNotifCorrId": "x", "timeStamp": NOW, "delAlert": {"alertStorTransId": "a"}}
    assert (await lab.deliver(producer.callback(), alert)).status == 204


async def test_a_notification_that_is_sent_again_is_stored_once(lab, producer):
    await lab.collect(AMF, NWDAF)
    for info in ("idempotency-key=a", "idempotency-key=a; retrans=true", "idempotency-key=b"):
        headers = {"3gpp-Sbi-Request-Info": info}
        await lab.deliver(producer.callback(), data(report("amf")), headers=headers)
    assert await lab.amf_reports() == [report("amf")] * 2


async def test_summaries_are_in_their_data_set_and_go_with_their_event(lab, producer, tmp_path):
    async def exported():
        run = await asyncio.to_thread(nfsim, "export", "adrf", "--db", tmp_path / "db")
        return run.stdout

    producer.created = {"immReport": data(dataReports=[SUMMARY])}
    await lab.subscribe({"dataSetId": "s"})
    await lab.collect(AMF, NWDAF, {"procInstruct": PROCESS, "dataSetTag": {"dataSetId": "s"}})
    summed_up = {"dataSub": [AMF["dataSub"]], "summaryReports": [SUMMARY]}
    (notification,) = await lab.notified()
    (fetch_id,) = notification["fetchInstruct"]["fetchCorrIds"]
    assert await lab.get(fetch_correlation_ids=fetch_id) == summed_up
    tag = {"dataSetTag": {"dataSetId": "s"}}
    assert await lab.get(data_set_id="s") == summed_up | tag
    await lab.deliver(producer.callback(), data(report("amf")))
    assert await lab.get(data_set_id="s") == record("amf", **tag) | summed_up
    await lab.remove(asking("amf", subscription("amf", event="OTHER"), "Spec"))
    await lab.remove(asking("smf", subscription("smf", event="LOCATION_REPORT"), "Spec"))
    assert '"source":"summary","event":"LOCATION_REPORT"' in await exported()
    await lab.remove(asking("amf", suffix="Spec"))
    assert await exported() == ""


@pytest.mark.parametrize("source", ["af", "nef", "smf"])
async def test_an_immediate_report_inside_the_returned_subscription(lab, producer, source):
    own = subscription(source) | {"eventNotifs": [report(source)]}
    producer.created = asking(source, own)
    await lab.collect(asking(source), NWDAF)
    assert reports_in(await lab.search(source)) == [report(source)]


async def test_a_terminated_subscription_is_not_shared_again(lab, producer):
    await lab.collect(AMF, NWDAF)
    await lab.deliver(producer.callback(), data(report("amf"), terminationReq="false"))
    assert producer.calls == ["POST subscriptions"]
    await lab.deliver(producer.callback(), data(report("amf"), terminationReq="true"))
    await lab.collect(AMF, NWDAF)
    assert producer.calls == ["POST subscriptions", "DELETE 1", "POST subscriptions"]
    assert len(await lab.amf_reports()) == 2


async def test_removal_goes_to_where_the_subscription_has_moved(lab, producer):
    reference = await lab.collect(AMF, DCCF)
    await lab.deliver(producer.callback(), {"newSubscriptionUri": f"{producer.url}/elsewhere"})
    await lab.cancel(transRefId=reference)
    assert producer.calls[1:] == ["DELETE elsewhere"]


async def test_a_refusal_is_logged_and_an_equal_request_tries_again(lab, producer, caplog):
    producer.script = [json_response(400, {"cause": "SUBSCRIPTION_CANNOT_BE_SERVED"})]
    await lab.collect(AMF, NWDAF)
    assert "SUBSCRIPTION_CANNOT_BE_SERVED" in caplog.text
    assert len(producer.requests) == 1
    await lab.collect(AMF, NWDAF)
    assert (await lab.deliver(producer.callback(1), data(report("amf")))).status == 204
    assert (await lab.deliver(producer.callback(0), data(report("amf")))).status == 404


async def test_removal_while_subscribing_leaves_nothing_upstream(lab, producer):
    removed = asyncio.Event()

    async def slowly(request):
        await removed.wait()
        return producer.usual(request)

    producer.script = [slowly]
    reference = (await lab.request(AMF, NWDAF)).json()
    await producer.wait(1)
    assert (await lab.client.post(f"{API}/request-storage-sub-removal", json=reference)).ok
    removed.set()
    await producer.wait(2)
    assert producer.calls == ["POST subscriptions", "DELETE 1"]


async def test_a_set_falls_back_on_its_next_member(start, producer):
    async with Producer() as busy:
        busy.script = [Response(503)]
        first = {"nf_type": "NWDAF", "api_root": busy.url, "set_id": SET}
        async with start([first]) as lab:
            await lab.collect(AMF, {"targetNfSetId": SET})
    assert busy.calls == producer.calls == ["POST subscriptions"]


async def test_an_outage_and_a_restart_are_both_survived(start, producer):
    await producer.__aexit__()
    async with start() as lab:
        reference = await lab.collect(AMF, NWDAF)
    async with start() as lab, Producer(port=producer.port) as back:
        await back.wait(1)
        await lab.deliver(back.callback(), data(report("amf")))
        assert await lab.amf_reports() == [report("amf")]
        back.script = [Response(503)] * 10_000
        await lab.cancel(transRefId=reference)
    async with Producer(port=producer.port) as again, start():
        assert again.calls == ["DELETE 1"]


async def test_a_restart_subscribes_again_only_under_a_new_address(start, producer):
    async with start(api_root="http://127.0.0.1:1") as lab:
        await lab.collect(AMF, NWDAF)
    async with start(api_root="http://127.0.0.1:1") as lab:
        path = producer.callback().removeprefix("http://127.0.0.1:1")
        await lab.deliver(path, data(report("amf")))
        assert producer.calls == ["POST subscriptions"]
    async with start() as lab:
        assert sorted(producer.calls[1:]) == ["DELETE 1", "POST subscriptions"]
        await lab.deliver(producer.callback(), data(report("amf")))
        assert await lab.amf_reports() == [report("amf")] * 2


async def take_subscription(nf, call):
    nf.callbacks.append(call.callback_uri(call.document["notificURI"], "/notificURI"))
    return json_response(201, call.document, {"location": call.url("subscriptions", "1")})


class Neighbour(Plugin):
    """An NWDAF in the same process."""

    name = "neighbour"
    nf_type = "NWDAF"
    apis = (
        Api(
            "nnwdaf-datamanagement",
            "Nnwdaf_DataManagement",
            [Route("POST", "/subscriptions", "Subscribe", take_subscription, body=dict)],
        ),
    )

    def __init__(self, ctx):
        super().__init__(ctx)
        self.callbacks = []

    def handle(self):
        return self


async def test_a_target_in_this_process_is_found_and_kept_on_a_new_port(tmp_path):
    config = {"db": tmp_path / "db", "clock": "manual", "clock_start": NOW}
    async with Simulator(["adrf", Neighbour], **config) as sim:
        target = {"targetNfId": sim.instance_id("neighbour").upper()}
        assert (await Lab(sim).request(asking("nwdaf"), target)).status == 400
        await Lab(sim).collect(AMF, target)
        (path,) = sim.neighbour.callbacks
    async with Simulator(["adrf", Neighbour], **config) as sim:
        await Lab(sim).deliver(path, data(report("amf")))
        assert await Lab(sim).amf_reports() == [report("amf")]
        assert sim.neighbour.callbacks == []


async def test_a_large_immediate_report_is_stored_in_steps(lab, producer, monkeypatch):
    sizes, insert = [], tables.insert_reports
    monkeypatch.setattr(steps, "STEP_ROWS", 200)
    monkeypatch.setattr(tables, "insert_reports", lambda *a: sizes.append(len(a[-1])) or insert(*a))
    producer.created = {"eventNotifications": [report("nwdaf") | {"failNotifyCode": "é"}] * 500}
    await lab.collect(asking("nwdaf"), NWDAF)
    assert reports_in(await lab.search("nwdaf")) == producer.created["eventNotifications"]
    assert sizes == [200, 200, 100]


async def test_a_large_notification_that_is_repeated_is_stored_once(lab, producer, monkeypatch):
    monkeypatch.setattr(steps, "STEP_ROWS", 2)
    await lab.collect(AMF, NWDAF)
    reports = [report("amf")] * 5
    for key in ("1", "1", "2"):
        headers = {"3gpp-sbi-request-info": f"idempotency-key={key}"}
        await lab.deliver(producer.callback(), data(*reports), headers=headers)
    assert await lab.amf_reports() == reports * 2


async def test_notifications_that_would_each_copy_a_large_subscription(lab, producer):
    asked = subscription("nwdaf") | {"notifCorrId": "x" * 100_000}
    await lab.collect(asking("nwdaf", asked), NWDAF)
    one = listing("nwdaf", report("nwdaf"))["anaNotifications"]
    assert (await lab.deliver(producer.callback(), one * 200)).status == 413
    assert (await lab.deliver(producer.callback(), one * 2)).status == 204
