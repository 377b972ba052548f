"""Storing, retrieving and deleting records."""

import json
import shutil
import subprocess

import pytest

from nfsim import Simulator
from nfsim.plugin import NfsimError
from tests.support import OPENAPI_DIR
from tests.support.adrf import (
    API,
    EVENTS,
    FIRST_SOURCES,
    NOW,
    RECORDS,
    RETRIEVALS,
    Adrf,
    asking,
    at,
    listing,
    notifications,
    period,
    record,
    refusal,
    report,
    reports_in,
    subscription,
    supi,
)

pytestmark = pytest.mark.nf_sim(nf=["adrf"], clock_start=NOW)

SHAPES = [(source, shape) for source in EVENTS for shape in ("yaml", "text")]
SHAPES += [(source, "v17") for source in FIRST_SOURCES]


def tagged(name, **more):
    return {"dataSetTag": {"dataSetId": name, **more}}


@pytest.mark.parametrize(("source", "shape"), SHAPES)
async def test_store_match_notify_and_delete(adrf, source, shape):
    other = EVENTS[source][1]

    def build(who, time, event=None):
        document = record(
            source,
            report(source, who, time, event),
            shape=shape,
            asked=subscription(source, event=event),
        )
        if source == "nrf":  # its reports have no time of their own
            document["dataNotif"]["timeStamp"] = at(time)
            if event:
                document["dataNotif"]["nrfEventNotifs"][0]["sharedDataChanges"] = [
                    {"op": "REMOVE", "path": "/a"}
                ]
        return document

    hits = [build(1, -100), build(1, 100)]
    misses = [build(2, 0), build(1, 0, other), build(1, -100.000001), build(1, 100.000001)]
    misses.append(record("af" if source == "nef" else "nef"))
    hit_ids = [await adrf.store(document) for document in reversed(hits)]
    miss_ids = [await adrf.store(document) for document in misses]
    assert await adrf.get(store_trans_id=hit_ids[0]) == hits[1]

    wanted, window = subscription(source, 1), period(-100, 100)
    if source in FIRST_SOURCES:
        ((name, first),) = listing(source, report(source, 1, -100)).items()
        second = listing(source, report(source, 1, 100))[name]
        assert await adrf.search(source, wanted, window) == {name: first + second}

    await adrf.subscribe(asking(source, wanted), timePeriod=window)
    assert reports_in(*await adrf.notified()) == reports_in(*hits)
    late = build(1, 50)
    hit_ids.append(await adrf.store(late))
    for document in misses:
        await adrf.store(document)
    notified = await adrf.notified()
    assert reports_in(*notified) == reports_in(*hits, late)
    assert all(("anaNotifications" if source == "nwdaf" else "dataNotif") in n for n in notified)

    await adrf.remove(asking(source, wanted, "Spec"), window)
    assert [await adrf.get(store_trans_id=each) for each in hit_ids] == [None] * 3
    assert [await adrf.get(store_trans_id=each) for each in miss_ids] == misses


async def test_a_record_is_created_read_and_deleted_by_its_id(adrf):
    created = await adrf.client.post(RECORDS, json=record("amf"))
    assert (created.status, created.json()) == (201, record("amf"))
    location = created.headers["location"]
    assert location.startswith(f"{adrf.sim.url}{RECORDS}/")
    twin = await adrf.store(record("amf"))
    assert (await adrf.client.delete(location)).status == 204
    assert (await adrf.client.delete(location)).status == 404
    assert await adrf.get(store_trans_id=location.rpartition("/")[2]) is None
    assert await adrf.get(store_trans_id=twin) == record("amf")
    assert reports_in(await adrf.search("amf", subscription("amf", 1))) == [report("amf")]


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_a_record_survives_a_kill_byte_for_byte(spawn, tmp_path):
    def curl(*args):
        return subprocess.run(["curl", "-sSf", *args], capture_output=True, check=True).stdout

    body = json.dumps(record("amf", dsc="é \U0001f4f6"), indent=3).encode() + b"\n"
    (tmp_path / "record.json").write_bytes(body)
    server = spawn("run", "--nf", "adrf", "--port", "0")
    location = curl(
        *("--http2-prior-knowledge", "-H", "Content-Type: application/json"),
        *("--data-binary", f"@{tmp_path}/record.json", "-o", tmp_path / "created"),
        *("-w", "%header{location}", server.url + RECORDS),
    )
    server.kill()
    server = spawn("run", "--nf", "adrf", "--port", "0")
    url = f"{server.url}{RECORDS}?store-trans-id={location.decode().rpartition('/')[2]}"
    assert curl("--http2-prior-knowledge", "-w", "%{http_version}", url) == body + b"2"
    assert curl("--http1.1", "-w", "%{http_version}", url) == body + b"1.1"


@pytest.mark.parametrize(("source", "shape"), SHAPES[::3])
async def test_removal_takes_single_reports_out_of_a_record(adrf, source, shape):
    reports = [report(source, 2, -3), report(source, 1, -2), report(source, 2, -1)]
    stored = await adrf.store(record(source, *reports, shape=shape))
    await adrf.remove(asking(source, subscription(source, 1), "Spec"))
    rest = record(source, reports[0], reports[2], shape=shape)
    assert await adrf.get(store_trans_id=stored) == rest
    await adrf.remove(asking(source, subscription(source, 2), "Spec"))
    assert await adrf.get(store_trans_id=stored) is None


async def test_analytics_and_their_subscriptions_stay_in_sequence(adrf):
    def silent(who):
        return listing("nwdaf", {"event": "UE_MOBILITY", "timeStampGen": at(-who)})

    def wanted(who):
        return subscription("nwdaf", who, "UE_MOBILITY")

    def of(*ues):
        notifications = [silent(who)["anaNotifications"][0] for who in ues]
        return {"anaSub": [wanted(who) for who in ues], "anaNotifications": notifications}

    stored = await adrf.store(of(1, 2, 3) | tagged("s"))
    assert await adrf.search("nwdaf", wanted(2)) == silent(2)
    await adrf.remove({"anaSpec": wanted(1)})
    assert await adrf.get(store_trans_id=stored) == of(2, 3) | tagged("s")
    assert await adrf.get(data_set_id="s") == of(3, 2) | tagged("s")
    await adrf.remove({"anaSpec": wanted(3)})
    assert await adrf.get(store_trans_id=stored) == of(2) | tagged("s")


@pytest.mark.openapi_exempt("*/timeStamp", reason="5.1.6.2.9 NOTE 2 lets a report lack its time")
async def test_a_report_without_a_time_takes_its_notifications_or_that_of_storing(adrf):
    timeless = {"event": "PDU_SES_EST", "supi": supi(1)}
    stamped = record("smf", timeless, report("smf", 2, -7))
    stamped["dataNotif"]["timeStamp"] = at(-500)
    await adrf.store(stamped)
    await adrf.store(record("smf", timeless | {"supi": supi(3)}))
    for time, who in ((-500, 1), (-7, 2), (0, 3)):
        found = reports_in(await adrf.search("smf", window=period(time, time)))
        assert [each["supi"] for each in found] == [supi(who)]


async def test_a_data_set_is_one_record_in_time_order(adrf):
    await adrf.store(record("amf", report("amf", 1, -1), **tagged("a", dataSetDesc="x"), dsc="z"))
    await adrf.store(record("amf", report("amf", 2, -2), shape="text", **tagged("a"), dsc="z"))
    other = await adrf.store(record("amf", **tagged("b")))
    expected = record("amf", report("amf", 2, -2), dsc="z", **tagged("a", dataSetDesc="x"))
    expected["dataNotif"]["amfEventNotifs"] += notifications("amf", report("amf", 1, -1))
    assert await adrf.get(data_set_id="a") == expected
    assert await adrf.get(data_set_id="A") is None
    await adrf.remove({"dataSetId": "a"}, period(-100, -2))
    assert reports_in(await adrf.get(data_set_id="a")) == [report("amf", 1, -1)]
    assert await adrf.get(store_trans_id=other) == record("amf", **tagged("b"))


async def test_a_data_set_of_two_sources_comes_only_by_subscription(adrf):
    for time, source in enumerate(("smf", "nwdaf", "smf")):
        await adrf.store(record(source, report(source, 1, time), **tagged("a")))
    response = await adrf.ask(data_set_id="a")
    assert refusal(response) == (400, "OPTIONAL_QUERY_PARAM_INCORRECT", "query data-set-id")
    assert "the NWDAF and the SMF" in response.json()["detail"]
    await adrf.subscribe({"dataSetId": "a"})
    assert [reports_in(each) for each in await adrf.notified()] == [
        [report("smf", 1, 0)],
        [report("nwdaf", 1, 1)],
        [report("smf", 1, 2)],
    ]


@pytest.mark.nf_sim(nf=["adrf"], clock_start=NOW, adrf={"answer_bytes": 1000})
async def test_too_large_an_answer_is_refused_and_not_cut(adrf):
    await adrf.store(record("amf", *(report("amf", 1, -time) for time in range(20))))
    response = await adrf.ask(amf_data_sub=subscription("amf"), time_period=period())
    assert refusal(response) == (400, "OPTIONAL_QUERY_PARAM_INCORRECT", "query amf-data-sub")
    assert len(reports_in(await adrf.search("amf", window=period(-1, 0)))) == 2


async def test_a_search_for_many_ues_finds_each_report_once(adrf):
    shared = report("af")
    shared["ueCommInfos"] += report("af", 2)["ueCommInfos"]
    await adrf.store(record("af", shared, report("af", 999)))
    for count in (2, 300):
        wanted = subscription("af", 1)
        wanted["eventsSubs"][0]["eventFilter"]["supis"] = [supi(n + 1) for n in range(count)]
        assert reports_in(await adrf.search("af", wanted)) == [shared]


async def test_forbidden_queries(adrf):
    amf, window = {"amf_data_sub": subscription("amf")}, {"time_period": period()}
    missing, incorrect = "MANDATORY_QUERY_PARAM_MISSING", "OPTIONAL_QUERY_PARAM_INCORRECT"
    for query, cause, parameter in (
        ({}, missing, "store-trans-id"),
        (window, missing, "store-trans-id"),
        (amf, missing, "time-period"),
        ({"store_trans_id": "a", "fetch_correlation_ids": "b"}, incorrect, "store-trans-id"),
        ({"store_trans_id": "a", "data_set_id": "b"}, incorrect, "store-trans-id"),
        ({"store_trans_id": "a"} | window, incorrect, "store-trans-id"),
        ({"data_set_id": "a"} | amf | window, incorrect, "data-set-id"),
        (amf | {"smf_data_sub": subscription("smf")} | window, incorrect, "amf-data-sub"),
        (amf | {"time_period": period(1, 0)}, "MANDATORY_QUERY_PARAM_INCORRECT", "time-period"),
        ({"amf_data_sub": "{"} | window, "INVALID_MSG_FORMAT", "amf-data-sub"),
    ):
        assert refusal(await adrf.ask(**query)) == (400, cause, f"query {parameter}"), query


async def test_bad_records_are_refused_and_leave_nothing(adrf):
    amf, analytics = record("amf"), record("nwdaf")
    malformed, missing = "INVALID_MSG_FORMAT", "MANDATORY_IE_MISSING"
    for document, cause, pointer in (
        ({}, missing, ""),
        ([], malformed, ""),
        (amf | listing("smf", report("smf")), malformed, ""),
        ({"dataNotif": amf["dataNotif"]}, missing, "/dataSub"),
        (amf | {"dataSub": []}, malformed, "/dataSub"),
        (amf | asking("smf"), "MANDATORY_IE_INCORRECT", "/dataSub"),
        (analytics | {"anaSub": analytics["anaSub"] * 2}, "MANDATORY_IE_INCORRECT", "/anaSub"),
        (
            record("amf", report("amf"), report("amf") | {"timeStamp": "today"}),
            malformed,
            "/dataNotif/amfEventNotifs/0/reportList/1/timeStamp",
        ),
        (amf | {"storeHandl": {"lifetime": -1}}, "OPTIONAL_IE_INCORRECT", "/storeHandl/lifetime"),
        (
            amf | {"storeHandl": {"delNotifUri": "/x", "delNotifCorrId": "c"}},
            "OPTIONAL_IE_INCORRECT",
            "/storeHandl/delNotifUri",
        ),
        (
            amf | {"storeHandl": {"delNotifUri": adrf.sim.sink().url}},
            missing,
            "/storeHandl/delNotifCorrId",
        ),
        (record("upf", suppFeat="D"), "MANDATORY_IE_INCORRECT", "/dataNotif/upfEventNotifs"),
        (record("gmlc", suppFeat="7"), "MANDATORY_IE_INCORRECT", "/dataNotif/gmlcEventNotifs"),
    ):
        response = await adrf.client.post(RECORDS, json=document)
        assert refusal(response) == (400, cause, pointer), document
    assert await adrf.search("amf") is None


async def test_a_record_that_would_multiply_in_the_index_is_refused(adrf):
    crowd = subscription("amf") | {"includeSupiList": [supi(n) for n in range(2000)]}
    anonymous = {"type": "LOCATION_REPORT", "timeStamp": NOW}
    padded = record("amf", *[anonymous] * 100)
    padded["dataNotif"]["amfEventNotifs"][0]["notifyCorrelationId"] = "x" * 700_000
    for document in (record("amf", *[anonymous] * 501, asked=crowd), padded):
        assert (await adrf.client.post(RECORDS, json=document)).status == 413
    assert await adrf.search("amf") is None


@pytest.mark.openapi_exempt(
    "*/nrfEventNotifs", "*/dnn", "*/other", reason="extras must be harmless"
)
async def test_unknown_attributes_come_back_and_take_no_part(adrf):
    odd = report("amf") | {"dnn": [7, {"a": None}], "other": 10**30}
    document = {"nrfEventNotifs": 5} | record("amf", odd, shape="v17")
    assert await adrf.get(store_trans_id=await adrf.store(document)) == document
    assert reports_in(await adrf.search("amf")) == [odd]


async def test_the_first_and_last_years_and_odd_ids(adrf):
    ends = {"startTime": "0001-01-01T00:00:00+23:59", "stopTime": "9999-12-31T23:59:59-23:59"}
    reports = [report("amf") | {"timeStamp": time} for time in ends.values()]
    name = "'; DROP TABLE adrf_keys; --\0 é"
    await adrf.store(record("amf", *reports, **tagged(name), storeHandl={"lifetime": 10**12}))
    assert reports_in(await adrf.search("amf", window=ends)) == reports
    assert await adrf.get(data_set_id=name.partition("\0")[0]) is None
    await adrf.subscribe({"dataSetId": name}, timePeriod=ends)
    assert reports_in(*await adrf.notified()) == reports
    await adrf.remove({"dataSetId": name}, ends)
    assert await adrf.search("amf", window=ends) is None


async def test_features_are_those_in_common_and_the_others_attributes_are_ignored(adrf):
    extras = {"storeHandl": {"lifetime": 5}, "dsc": "z"} | tagged("a")
    plain = await adrf.store(record("amf", suppFeat="00fb", **extras))
    enhanced = await adrf.store(record("amf", suppFeat="F4", **extras))
    assert await adrf.get(store_trans_id=enhanced) == record("amf", suppFeat="4", **extras)
    await adrf.sim.clock.advance(5)
    assert await adrf.get(store_trans_id=plain) == record("amf", suppFeat="B")
    assert await adrf.get(data_set_id="a") is None


@pytest.mark.nf_sim(nf=["adrf"], clock_start=NOW, validation="lenient")
async def test_lenient_mode_stores_the_repaired_record(adrf):
    seconds = report("amf") | {"timeStamp": 1_893_456_000}
    stored = await adrf.store(record("amf", seconds))
    assert await adrf.get(store_trans_id=stored) == record("amf", report("amf", 1, 0))


@pytest.mark.skipif(not OPENAPI_DIR, reason="needs 3GPP's files")
@pytest.mark.nf_sim(nf=["adrf"], clock_start=NOW, openapi_requests=True)
async def test_every_accepted_form_passes_3gpps_files_with_the_errata(adrf):
    for source, shape in SHAPES:
        await adrf.store(record(source, shape=shape))
    await adrf.subscribe({"amfDataSub": subscription("amf")})
    sliced = {"eventSubscriptions": [{"event": "NSI_LOAD_LEVEL", "snssais": [{"sst": 1}]}]}
    await adrf.subscribe({"anaSub": sliced})
    assert len(reports_in(await adrf.search("amf"))) == 3
    bare = {"amfDataSub": subscription("amf"), "targetNfSetId": "none"}
    response = await adrf.client.post(f"{API}/request-storage-sub", json=bare)
    assert refusal(response) == (400, "MANDATORY_IE_INCORRECT", "/targetNfSetId")
    stateless = {name: v for name, v in report("amf").items() if name != "state"}
    response = await adrf.client.post(RECORDS, json=record("amf", stateless, shape="v17"))
    assert refusal(response)[2] == "/amfEventNotifs/0/reportList/0/state"
    assert (await adrf.client.post(RETRIEVALS, json={})).status == 400


@pytest.mark.nf_sim(nf=["adrf"], clock_start=NOW, adrf={"seed": {"a/b": record("smf")}})
async def test_seeded_records_are_indexed_and_return_with_a_reset(adrf):
    assert (await adrf.client.delete(f"{RECORDS}/a%2Fb")).status == 204
    await adrf.sim.reset()
    assert await adrf.get(store_trans_id="a/b") == record("smf")
    assert reports_in(await adrf.search("smf")) == [report("smf")]


async def test_a_mistake_in_the_seed_names_its_key():
    with pytest.raises(NfsimError, match=r"adrf\.seed: /first/smfEventNotifs must have at least"):
        await Simulator(["adrf"], adrf={"seed": {"first": {"smfEventNotifs": []}}}).start()


async def test_lifetimes_go_on_across_a_restart(tmp_path):
    settings = {"db": tmp_path / "db", "clock": "manual", "clock_start": NOW}
    async with Simulator(["adrf"], **settings) as sim:
        stored = await Adrf(sim).store(record("amf", storeHandl={"lifetime": 10}))
    async with Simulator(["adrf"], **settings) as sim:
        await sim.clock.advance(9)
        assert await Adrf(sim).get(store_trans_id=stored)
        await sim.clock.advance(1)
        assert await Adrf(sim).get(store_trans_id=stored) is None
        assert await Adrf(sim).search("amf") is None


class TestDeletionAlerts:
    async def alerted(self, adrf):
        handling = {"lifetime": 10, "delNotifUri": adrf.sim.sink().url, "delNotifCorrId": "d"}
        stored = await adrf.store(record("amf", storeHandl=handling))
        await adrf.sim.clock.advance(9)
        assert await adrf.notified() == []
        await adrf.sim.clock.advance(1)
        assert (await adrf.notified())[0] == {"alertStorTransId": stored, "delNotifCorrId": "d"}
        return stored

    @pytest.mark.parametrize(
        ("status", "answer"),
        [(204, {}), (200, {"json": {"retrievalInd": False}}), (200, {"text": "["}), (400, {})],
    )
    async def test_the_record_goes_once_nobody_wants_it(self, adrf, status, answer):
        adrf.sim.sink().respond(status, **answer)
        assert await adrf.get(store_trans_id=await self.alerted(adrf)) is None

    @pytest.mark.parametrize(
        ("status", "answer"), [(200, {"json": {"retrievalInd": True}}), (503, {})]
    )
    async def test_it_stays_for_a_consumer_that_may_retrieve_it(self, adrf, status, answer):
        adrf.sim.sink().respond(status, **answer)
        stored = await self.alerted(adrf)
        await adrf.sim.clock.advance(299)
        assert reports_in(await adrf.get(store_trans_id=stored)) == [report("amf")]
        await adrf.sim.clock.advance(1)
        assert await adrf.get(store_trans_id=stored) is None

    async def test_a_deleted_record_causes_no_alert(self, adrf):
        handling = {"lifetime": 10, "delNotifUri": adrf.sim.sink().url, "delNotifCorrId": "d"}
        await adrf.store(record("amf", storeHandl=handling))
        await adrf.remove(asking("amf", suffix="Spec"))
        await adrf.sim.clock.advance(10)
        assert await adrf.notified() == []
