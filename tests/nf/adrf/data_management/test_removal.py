"""A removal takes no more than it names."""

import pytest

from tests.support.adrf import (
    API,
    NOW,
    asking,
    at,
    listing,
    period,
    record,
    refusal,
    report,
    reports_in,
    subscription,
)

pytestmark = pytest.mark.nf_sim(nf=["adrf"], clock_start=NOW)

PLMN = {"mcc": "001", "mnc": "01"}


def tai(tac):
    return {"plmnId": PLMN, "tac": tac}


def in_area(*tacs):
    """An AMF subscription with one event for each tracking area."""
    events = [{"type": "LOCATION_REPORT", "targetArea": {"taList": [tai(tac)]}} for tac in tacs]
    return subscription("amf") | {"eventList": events}


async def left(adrf, stored):
    return reports_in(await adrf.get(store_trans_id=stored) or {})


async def test_an_area_takes_the_reports_that_name_a_place_in_it(adrf):
    def seen(tac, mnc="01"):
        plmn = PLMN | {"mnc": mnc}
        cell = {"plmnId": plmn, "nrCellId": "000000001"}
        where = {"tai": {"plmnId": plmn, "tac": tac}, "ncgi": cell}
        return report("amf") | {"location": {"nrLocation": where}}

    outside = [seen("00000b"), seen("00000a", mnc="02"), report("amf")]
    stored = await adrf.store(record("amf", seen("00000a"), *outside))
    await adrf.remove(asking("amf", in_area("00000A"), "Spec"))
    assert await left(adrf, stored) == outside
    anywhere = {"eventList": [{"type": "LOCATION_REPORT", "targetArea": {"anyTa": True}}]}
    await adrf.remove(asking("amf", subscription("amf") | anywhere, "Spec"))
    assert await left(adrf, stored) == []


async def test_for_a_silent_report_its_subscription_decides(adrf):
    areas = (["0001"], ["0002"], ["0001", "0002"], ["0003"])
    stored = [await adrf.store(record("amf", asked=in_area(*tacs))) for tacs in areas]
    stored.append(await adrf.store(record("amf", shape="v17")))
    await adrf.remove(asking("amf", in_area("0001"), "Spec"))
    assert [len(await left(adrf, each)) for each in stored] == [0, 1, 1, 1, 1]
    await adrf.remove(asking("amf", in_area("0002", "0001"), "Spec"))
    assert [len(await left(adrf, each)) for each in stored] == [0, 0, 0, 1, 1]


async def test_each_analytics_notification_has_its_own_area(adrf):
    def wanted(tac):
        event = {"event": "NETWORK_PERFORMANCE", "networkArea": {"tais": [tai(tac)]}}
        return {"eventSubscriptions": [event]}

    def of(*tacs):
        silent = listing("nwdaf", {"event": "NETWORK_PERFORMANCE", "timeStampGen": at(0)})
        notifications = silent["anaNotifications"] * len(tacs)
        return {"anaSub": [wanted(tac) for tac in tacs], "anaNotifications": notifications}

    stored = await adrf.store(of("0001", "0002", "0003"))
    await adrf.remove({"anaSpec": wanted("0002")})
    assert await adrf.get(store_trans_id=stored) == of("0001", "0003")


@pytest.mark.parametrize(
    ("source", "ladn_filter"),
    [
        ("nwdaf", lambda dnn: {"ladnDnns": [dnn]}),
        ("amf", lambda dnn: {"areaList": [{"ladnInfo": {"ladn": dnn}}]}),
    ],
    ids=["ladnDnns", "areaList"],
)
async def test_the_dnn_of_a_ladn_is_compared_as_a_dnn(adrf, source, ladn_filter):
    def in_ladn(dnn):
        wanted = subscription(source)
        (event,) = wanted.get("eventList") or wanted["eventSubscriptions"]
        event.update(ladn_filter(dnn))
        return wanted

    dnns = ("Campus", "campus.mnc001.mcc001.gprs", "campus.mnc002.mcc001.gprs", "harbour")
    stored = [await adrf.store(record(source, asked=in_ladn(dnn))) for dnn in dnns]
    await adrf.remove(asking(source, in_ladn("campus.mnc001.mcc001.gprs"), "Spec"))
    assert [len(await left(adrf, each)) for each in stored] == [0, 0, 1, 1]


async def test_one_pdu_session_leaves_the_ues_others(adrf):
    first, second = (report("smf") | {"pduSeId": number} for number in (1, 2))
    stored = await adrf.store(record("smf", first, second))
    await adrf.remove(asking("smf", subscription("smf", 1) | {"pduSeId": 2}, "Spec"))
    assert await left(adrf, stored) == [first]


async def test_one_amf_set_leaves_what_the_nrf_said_of_others(adrf):
    def of_set(name):
        return subscription("nrf") | {"subscrCond": {"amfSetId": name}}

    stored = [await adrf.store(record("nrf", asked=of_set(name))) for name in ("001", "002")]
    await adrf.remove(asking("nrf", of_set("002"), "Spec"))
    assert [len(await left(adrf, each)) for each in stored] == [1, 0]


@pytest.mark.parametrize(
    ("source", "entries", "unreadable", "pointer"),
    [
        ("nwdaf", "eventSubscriptions", {"tgtUe": {"supis": []}}, "/tgtUe/supis"),
        ("af", "eventsSubs", {"eventFilter": {"gpsis": []}}, "/eventFilter/gpsis"),
        ("af", "eventsSubs", {"eventFilter": {"ueIpAddr": {}}}, "/eventFilter/ueIpAddr"),
        ("smf", "eventSubs", {"ueIpAddr": {"address": "10.0.0.1"}}, "/ueIpAddr"),
        ("upf", None, {"ueIpAddress": {"ipv4Addr": 1}}, "/ueIpAddress/ipv4Addr"),
        ("nrf", None, {"subscrCond": {"snssaiList": []}}, "/subscrCond/snssaiList"),
        ("amf", "eventList", {"trafficDescriptorList": [{"sNssai": 1}]}, "/0/sNssai"),
        ("amf", "eventList", {"notifyForSnssaiDnnList": [{"dnnList": []}]}, "/0/dnnList"),
    ],
)
async def test_a_filter_that_names_nothing_is_refused_and_does_not_take_all(
    adrf, source, entries, unreadable, pointer
):
    stored, wanted = await adrf.store(record(source)), subscription(source)
    (wanted[entries][0] if entries else wanted).update(unreadable)
    body = asking(source, wanted, "Spec") | {"timePeriod": period()}
    response = await adrf.client.post(f"{API}/remove-stored-data-analytics", json=body)
    assert await left(adrf, stored) == [report(source)]
    status, _, parameter = refusal(response)
    assert status == 400
    assert parameter.endswith(pointer)


async def test_a_notification_without_reports_does_not_keep_a_record(adrf):
    document = record("amf")
    document["dataNotif"]["amfEventNotifs"].append({"notifyCorrelationId": "n"})
    stored = await adrf.store(document)
    await adrf.remove(asking("amf", suffix="Spec"))
    assert await adrf.get(store_trans_id=stored) is None
