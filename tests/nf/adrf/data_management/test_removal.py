"""A removal takes no more than it names."""

import pytest

from nfsim import Simulator
from tests.support.adrf import (
    API,
    NOW,
    Adrf,
    asking,
    at,
    listing,
    period,
    record,
    refusal,
    report,
    reports_in,
    subscription,
    supi,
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


def analytics(event="E", **filters):
    return {"eventSubscriptions": [{"event": event} | filters]}


def result(**content):
    return {"event": "E", "timeStampGen": at(-60)} | content


def of(*who):
    return {"supis": [supi(each) for each in who]}


def exception(name, *who):
    return of(*who or [1]) | {"excep": {"excepId": name}}


def load(**more):
    return {"snssai": {"sst": 1}, "loadLevelInformation": 5} | more


def performance(kind, *tacs):
    return {"nwPerfType": kind, "absoluteNum": 1, "networkArea": {"tais": [*map(tai, tacs)]}}


WAKEUP, DDOS = exception("UNEXPECTED_WAKEUP"), exception("SUSPICION_OF_DDOS_ATTACK")
UES, HANDOVERS = performance("NUM_OF_UE", "0001"), performance("HO_SUCC_RATIO", "0001")


@pytest.mark.parametrize(
    ("filters", "name", "stored", "kept"),
    [
        ({"tgtUe": of(2)}, "abnorBehavrs", [WAKEUP, exception("X", 2)], [WAKEUP]),
        ({"tgtUe": of(2)}, "abnorBehavrs", [exception("X", 1, 2, 3)], [exception("X", 1, 3)]),
        ({"tgtUe": of(2), "dnns": ["ims"]}, "abnorBehavrs", [exception("X", 1, 2)], None),
        (
            {"excepRequs": [DDOS["excep"] | {"excepLevel": 9}]},
            "abnorBehavrs",
            [WAKEUP, DDOS],
            [WAKEUP],
        ),
        ({"exptAnaType": "COMMUN"}, "abnorBehavrs", [WAKEUP, DDOS], [WAKEUP]),
        ({"exptAnaType": "OTHER"}, "abnorBehavrs", [WAKEUP, DDOS], None),
        ({"nwPerfRequs": [{"nwPerfType": "NUM_OF_UE"}]}, "nwPerfs", [UES, HANDOVERS], [HANDOVERS]),
        ({"nwPerfRequs": [{"nwPerfType": "NUM_OF_UE", "only": 1}]}, "nwPerfs", [UES], None),
        (
            {"networkArea": {"tais": [tai("0001")]}},
            "nwPerfs",
            [UES, performance("NUM_OF_UE", "0001", "0002")],
            [performance("NUM_OF_UE", "0001", "0002")],
        ),
        (
            {
                "nsiIdInfos": [
                    {"snssai": {"sst": 1}, "nsiIds": ["a"]},
                    {"snssai": {"sst": 2}, "nsiIds": ["b"]},
                ]
            },
            "nsiLoadLevelInfos",
            [load(nsiId="a"), load(nsiId="b"), load()],
            [load(nsiId="b"), load()],
        ),
        (
            {"snssaia": [{"sst": 1}]},
            "sliceLoadLevelInfo",
            {"loadLevelInformation": 5, "snssais": [{"sst": 1}, {"sst": 2}]},
            {"loadLevelInformation": 5, "snssais": [{"sst": 2}]},
        ),
        (
            {"tgtUe": of(1)},
            "smccExps",
            [{"smcceUeList": {"highLevel": [supi(1)], "lowLevel": [supi(2)]}}],
            [{"smcceUeList": {"lowLevel": [supi(2)]}}],
        ),
    ],
)
async def test_only_the_items_that_are_named_go(adrf, filters, name, stored, kept):
    trans_id = await adrf.store(record("nwdaf", result(**{name: stored}), shape="v17"))
    await adrf.remove({"anaSpec": analytics(**filters)})
    expected = [result(**{name: kept or stored})]
    assert await left(adrf, trans_id) == expected
    assert reports_in(await adrf.search("nwdaf", analytics())) == expected


async def test_a_ue_that_was_taken_out_of_a_report_is_not_found_again(adrf):
    def scores(*who):
        info = of(*who) | {"svcExpPerFlows": [{}], "contrWeights": list(who)}
        return {"event": "SVC_EXPERIENCE", "timeStamp": at(0), "svcExprcInfos": [info]}

    first, second = (subscription("af", who, "SVC_EXPERIENCE") for who in (1, 2))
    stored = await adrf.store(record("af", scores(1, 2), shape="v17"))
    await adrf.remove(asking("af", first, "Spec"))
    assert await adrf.search("af", first) is None
    assert reports_in(await adrf.search("af", second)) == [scores(2)]
    await adrf.remove(asking("af", second, "Spec"))
    assert await adrf.get(store_trans_id=stored) is None


async def test_a_figure_for_several_ues_goes_only_with_all_of_them(adrf):
    stored = await adrf.store(record("nwdaf", result(), asked=analytics(tgtUe=of(1, 2))))
    await adrf.remove({"anaSpec": analytics(tgtUe=of(1))})
    assert await left(adrf, stored) == [result()]
    await adrf.remove({"anaSpec": analytics(tgtUe=of(1, 2))})
    assert await left(adrf, stored) == []


async def test_a_report_that_may_be_of_an_excluded_ue_stays(adrf):
    anonymous = {name: value for name, value in report("amf").items() if name != "supi"}
    stored = await adrf.store(record("amf", anonymous, report("amf", 1), report("amf", 2)))
    await adrf.remove(asking("amf", subscription("amf") | {"excludeSupiList": [supi(1)]}, "Spec"))
    assert await left(adrf, stored) == [anonymous, report("amf", 1)]


async def test_a_dnn_stays_paired_with_its_slice(adrf):
    def pairs(*dnns):
        listed = [{"dnn": dnn, "sNssai": {"sst": sst}} for sst, dnn in enumerate(dnns)]
        events = [{"type": "LOCATION_REPORT", "trafficDescriptorList": listed}]
        return subscription("amf") | {"eventList": events}

    stored = [await adrf.store(record("amf", asked=pairs(*dnns))) for dnns in ("ab", "ba")]
    await adrf.remove(asking("amf", pairs("a", "b"), "Spec"))
    assert [len(await left(adrf, each)) for each in stored] == [0, 1]


async def test_an_unknown_condition_of_the_nrf_takes_nothing_else(adrf):
    stored = await adrf.store(record("nrf"))
    wanted = subscription("nrf") | {"subscrCond": {"conditionType": "NEW_COND"}}
    await adrf.remove(asking("nrf", wanted, "Spec"))
    assert await left(adrf, stored) == [report("nrf")]


EVENT = "/anaSpec/eventSubscriptions/0"


@pytest.mark.parametrize("validation", ["strict", "lenient"])
@pytest.mark.parametrize(
    ("filters", "more", "query", "pointer"),
    [
        ({"tgtUE": of(2)}, {}, "", f"{EVENT}/tgtUE"),
        ({"tgtUe": {"supi": supi(2)}}, {}, "", f"{EVENT}/tgtUe/supi"),
        ({"tgtUe": {"supis": []}}, {}, "", f"{EVENT}/tgtUe/supis"),
        ({"tgtUe": {}}, {}, "", f"{EVENT}/tgtUe"),
        ({"networkArea": None}, {}, "", f"{EVENT}/networkArea"),
        ({"qosRequ": None}, {}, "", f"{EVENT}/qosRequ"),
        ({"networkArea": {"tai": "a"}}, {}, "", f"{EVENT}/networkArea/tai"),
        ({"tgtUe": {"anyUe": False}}, {}, "", f"{EVENT}/tgtUe/anyUe"),
        ({"snssaia": [{"sst": 1, "SD": "000001"}]}, {}, "", f"{EVENT}/snssaia/0/SD"),
        ({"networkArea": {}}, {}, "", f"{EVENT}/networkArea"),
        ({"networkArea": {"tais": []}}, {}, "", f"{EVENT}/networkArea"),
        ({"dnais": []}, {}, "", f"{EVENT}/dnais"),
        ({}, {"supi": supi(2)}, "", "/supi"),
        ({}, {}, f"?supi={supi(2)}", "query supi"),
    ],
)
async def test_what_may_be_meant_as_a_filter_is_refused(validation, filters, more, query, pointer):
    async with Simulator(["adrf"], validation=validation) as sim:
        adrf = Adrf(sim)
        stored = await adrf.store(record("nwdaf", result(abnorBehavrs=[WAKEUP]), shape="v17"))
        body = {"anaSpec": analytics(**filters), "timePeriod": period()} | more
        response = await adrf.client.post(f"{API}/remove-stored-data-analytics{query}", json=body)
        assert refusal(response)[::2] == (400, pointer)
        assert len(await left(adrf, stored)) == 1
