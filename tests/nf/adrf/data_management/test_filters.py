"""A retrieval applies its filters to each item, and reports what it does not apply."""

import pytest

from tests.support.adrf import (
    EVENTS,
    FIRST_SOURCES,
    NOW,
    asking,
    at,
    record,
    report,
    reports_in,
    subscription,
    supi,
)

pytestmark = pytest.mark.nf_sim(nf=["adrf"], clock_start=NOW)


async def in_each_way(adrf, source, wanted):
    """The reports of a query, which a notification and a fetch must equal."""
    found = reports_in(await adrf.search(source, wanted) or {})
    await adrf.subscribe(asking(source, wanted), "inline")
    assert reports_in(*await adrf.notified("inline")) == found
    await adrf.subscribe(asking(source, wanted), "fetch", consTrigNotif=True)
    ids = [each["fetchInstruct"]["fetchCorrIds"][0] for each in await adrf.notified("fetch")]
    assert reports_in(*[await adrf.get(fetch_correlation_ids=each) for each in ids]) == found
    return found


async def test_another_ues_item_of_a_report_is_left_out(adrf):
    both = report("af", 1)
    both["ueCommInfos"] += report("af", 2)["ueCommInfos"]
    await adrf.store(record("af", both))
    assert await in_each_way(adrf, "af", subscription("af", 2)) == [report("af", 2)]


async def test_an_area_leaves_out_reports_from_elsewhere_or_from_nowhere(adrf):
    plmn = {"mcc": "001", "mnc": "01"}

    def seen(cell):
        tai, ecgi = {"plmnId": plmn, "tac": "0001"}, {"plmnId": plmn, "eutraCellId": cell}
        return report("amf") | {"location": {"eutraLocation": {"tai": tai, "ecgi": ecgi}}}

    await adrf.store(record("amf", seen("000000a"), seen("000000b"), report("amf")))
    area = {"presenceInfo": {"ecgiList": [{"plmnId": plmn, "eutraCellId": "000000A"}]}}
    wanted = subscription("amf") | {"eventList": [{"type": "LOCATION_REPORT", "areaList": [area]}]}
    assert await in_each_way(adrf, "amf", wanted) == [seen("000000a")]


async def test_a_filter_that_no_report_shows_is_reported_where_it_was_not_stored(adrf, caplog):
    def of(five_qi):
        return {"eventSubscriptions": [{"event": "E", "qosRequ": {"5qi": five_qi}}]}

    first, second, third = ({"event": "E", "timeStampGen": at(time)} for time in range(3))
    await adrf.store(record("nwdaf", first, asked=of(9)))
    await adrf.store(record("nwdaf", second, asked=of(6)))
    assert reports_in(await adrf.search("nwdaf", of(9))) == [first]
    assert adrf.ignored() == {}
    await adrf.subscribe({"anaSub": of(9)})
    assert adrf.ignored() == {}

    await adrf.store(record("nwdaf", third, shape="v17"))
    assert reports_in(*await adrf.notified()) == [first, third]
    assert "qosRequ is not applied" in caplog.text
    assert reports_in(await adrf.search("nwdaf", of(9))) == [first, third]
    assert adrf.ignored()["query ana-sub"].startswith("/eventSubscriptions/0/qosRequ is not")
    await adrf.subscribe({"anaSub": of(9)})
    assert list(adrf.ignored()) == ["/anaSub/eventSubscriptions/0/qosRequ"]


async def test_an_empty_filter_and_a_threshold_are_reported(adrf):
    await adrf.store(record("nwdaf"))
    wanted = subscription("nwdaf")
    wanted["eventSubscriptions"][0] |= {"networkArea": {}, "loadLevelThreshold": 5}
    await adrf.subscribe({"anaSub": wanted})
    assert {at.rpartition("/")[2] for at in adrf.ignored()} == {"networkArea", "loadLevelThreshold"}
    assert reports_in(*await adrf.notified()) == [report("nwdaf")]


@pytest.mark.openapi_exempt("*/tai", reason="the answer repeats it")
async def test_an_unknown_attribute_of_an_area_is_reported(adrf):
    wanted = subscription("nwdaf")
    wanted["eventSubscriptions"][0] |= {"networkArea": {"tai": "a"}}
    await adrf.subscribe({"anaSub": wanted})
    assert list(adrf.ignored()) == ["/anaSub/eventSubscriptions/0/networkArea/tai"]
    await adrf.search("nwdaf", wanted)
    assert list(adrf.ignored()) == ["query ana-sub"]


@pytest.mark.parametrize("source", EVENTS)
async def test_clean_requests_report_nothing(adrf, source):
    await adrf.store(record(source))
    await adrf.subscribe(asking(source))
    if source in FIRST_SOURCES:
        await adrf.search(source)
    await adrf.remove(asking(source, suffix="Spec"))
    assert [entry.ignored for entry in adrf.sim.journal.entries() if entry.ignored] == []


@pytest.mark.parametrize(
    ("more", "pointer"),
    [
        ({"suppFeat": "3", "dsc": "synthetic"}, "/dsc"),
        ({"suppFeat": "3", "dataSetTag": {"dataSetId": "a"}}, "/dataSetTag"),
        ({"suppFeat": "3", "storeHandl": {"lifetime": 1}}, "/storeHandl"),
        ({"storeHandl": {"delNotifCorrId": "c"}}, "/storeHandl/delNotifCorrId"),
    ],
)
async def test_what_a_record_asks_in_vain_is_reported(adrf, more, pointer):
    await adrf.store(record("amf", **more))
    assert list(adrf.ignored()) == [pointer]


async def test_upf_events_without_their_feature_are_reported(adrf):
    await adrf.subscribe(asking("smf", subscription("smf", event="UPF_EVENT")), suppFeat="4")
    assert list(adrf.ignored()) == ["/dataSub/smfDataSub"]


async def test_an_alert_without_a_lifetime_is_reported(adrf):
    alert = {"delNotifUri": adrf.sim.sink().url, "delNotifCorrId": "c"}
    await adrf.store(record("amf", storeHandl=alert))
    assert list(adrf.ignored()) == ["/storeHandl/delNotifUri"]


@pytest.mark.parametrize("source", ["amf", "smf", "upf", "af"])
async def test_a_notified_report_takes_the_supi_that_its_subscription_had(adrf, source):
    silent = report(source)
    del (silent["ueCommInfos"][0] if source == "af" else silent)["supi"]
    of_two = record(source, silent, asked=subscription(source, 1))
    of_two["dataSub"].append(asking(source, subscription(source, 2))["dataSub"])
    await adrf.store(of_two)
    stored = await adrf.store(record(source, silent, asked=subscription(source, 1)))
    await adrf.subscribe(asking(source))
    assert reports_in(*await adrf.notified()) == [silent, report(source, 1)]
    assert supi(1) not in str(reports_in(await adrf.get(store_trans_id=stored)))
