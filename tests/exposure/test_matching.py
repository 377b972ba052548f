"""Reports, and the rule that matches them against a subscription."""

import pytest

from nfsim.exposure import (
    SOURCES,
    ReportFilter,
    complete_reports,
    join_reports,
    selectors_of,
    split_reports,
)
from tests.support.adrf import EVENTS, gpsi, instance, notifications, report, subscription, supi

GROUP = "0000000a-001-01-01"
UE_1 = {"supi": supi(1)}


def matches(source, wanted, document, *, stored_with=None):
    asked = [selectors_of(source, stored_with)] if stored_with else []
    (found,) = complete_reports(
        split_reports(SOURCES[source], notifications(source, document), 0), asked
    )
    return ReportFilter(selectors_of(source, wanted)).matches(found)


def smf(**filters):
    return {"eventSubs": [{"event": "E"}]} | filters


def analytics(event="E", **filters):
    return {"eventSubscriptions": [{"event": event} | filters]}


def af(**filters):
    return {"eventsSubs": [{"event": "E", "eventFilter": filters}]}


@pytest.mark.parametrize("source", EVENTS)
def test_notifications_come_together_as_they_were(source):
    given = notifications(source, report(source, 1), report(source, 2))
    given += notifications(source, report(source, 3))
    reports = list(split_reports(SOURCES[source], given, 0))
    assert [each.document for each in reports] == [report(source, who) for who in (1, 2, 3)]
    assert join_reports(reports) == given


def test_a_notification_without_reports_is_kept():
    given = [{"notifyCorrelationId": "only"}, *notifications("amf", report("amf"))]
    assert join_reports(split_reports(SOURCES["amf"], given, 0)) == given


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({}, True),
        ({"anyUeInd": True, "notifUri": "other", "maxReportNbr": 1}, True),
        ({"supi": supi(1), "dnn": "INTERNET", "snssai": {"sst": 1, "sd": "00000A"}}, True),
        ({"supi": supi(2), "dnn": "internet"}, False),
        ({"supi": supi(1), "dnn": "ims"}, False),
        ({"snssai": {"sst": 1}}, False),
        ({"gpsi": supi(1)}, False),
        ({"groupId": GROUP}, False),
        ({"eventSubs": [{"event": "E", "appIds": ["video"]}]}, False),
    ],
)
def test_every_filter_must_be_met(filters, expected):
    session = {
        "event": "E",
        "supi": supi(1),
        "dnn": "internet",
        "snssai": {"sst": 1, "sd": "00000a"},
    }
    assert matches("smf", smf(**filters), session) is expected


@pytest.mark.parametrize(
    ("own", "stored", "wanted", "expected"),
    [
        ({}, {"supi": supi(1)}, {"supi": supi(1)}, True),
        ({}, {"supi": supi(2)}, {"supi": supi(1)}, False),
        ({}, {"anyUeInd": True}, {"supi": supi(1)}, False),
        ({}, {"dnn": "ims"}, {"dnn": "ims"}, True),
        ({"dnn": "internet"}, {"dnn": "ims"}, {"dnn": "ims"}, False),
        ({"supi": supi(2)}, {"supi": supi(1)}, {"supi": supi(1)}, False),
        ({"supi": supi(1)}, {"gpsi": gpsi(1)}, {"gpsi": gpsi(1)}, True),
        ({"supi": supi(2)}, {"supi": supi(1), "gpsi": gpsi(1)}, {"gpsi": gpsi(1)}, False),
        ({"supi": supi(1)}, {"groupId": GROUP}, {"groupId": GROUP.upper()}, True),
        ({"ueIpAddr": {"ipv4Addr": "10.0.0.1"}}, {"supi": supi(1)}, {"supi": supi(1)}, True),
        ({}, {"supi": supi(1), "eventSubs": [{"event": "F"}]}, {"supi": supi(1)}, False),
    ],
)
def test_where_a_report_is_silent_its_subscription_decides(own, stored, wanted, expected):
    assert (
        matches("smf", smf(**wanted), {"event": "E"} | own, stored_with=smf(**stored)) is expected
    )


def test_one_of_several_subscribed_ues_is_not_taken_for_the_others():
    one = {"event": "E", "ueCommInfos": [{"supi": supi(1)}]}
    assert not matches("af", af(gpsis=[gpsi(2)]), one, stored_with=af(gpsis=[gpsi(1), gpsi(2)]))


def test_a_silent_report_inherits_only_from_the_events_that_can_have_caused_it():
    def ue(who):
        return {"tgtUe": {"supis": [supi(who)]}}

    stored = analytics(**ue(1), appIds=["a"])
    stored["eventSubscriptions"] += [
        {"event": "E", "appIds": ["b"]} | ue(2),
        {"event": "E", "appIds": ["c"], "tgtUe": {"intGroupIds": [GROUP]}},
    ]

    def found(item, **filters):
        document = {"event": "E", "svcExps": [item]}
        return matches("nwdaf", analytics(**filters), document, stored_with=stored)

    assert [found({"appId": "a"}, **ue(who)) for who in (1, 2)] == [True, False]
    # UE 2 may be in the group.
    assert [found({"supis": [supi(2)]}, appIds=[app]) for app in "abc"] == [False, True, True]
    assert [found({}, appIds=[app]) for app in "abcd"] == [True, True, True, False]


def test_an_events_address_narrows_the_subscriptions_ue_and_does_not_replace_it():
    def at(host):
        return {"ueIpAddr": {"ipv4Addr": f"10.0.0.{host}"}}

    both = smf(supi=supi(1), eventSubs=[{"event": "E"} | at(1)])
    for wanted in (both, smf(supi=supi(1))):
        assert matches("smf", wanted, {"event": "E"}, stored_with=both)
    for who, host, expected in ((1, 1, True), (2, 1, False), (1, 2, False)):
        assert matches("smf", both, {"event": "E", "supi": supi(who)} | at(host)) is expected


def test_filters_are_met_by_one_item_of_a_report():
    infos = [{"supi": supi(1), "appId": "a"}, {"supi": supi(2), "appId": "b"}]
    both = {"event": "E", "ueCommInfos": infos}
    assert matches("af", af(supis=[supi(2)], appIds=["b"]), both)
    assert not matches("af", af(supis=[supi(2)], appIds=["a"]), both)


def test_each_event_has_its_own_filters():
    wanted = af(supis=[supi(1)])
    wanted["eventsSubs"].append({"event": "F", "eventFilter": {"supis": [supi(2)]}})
    assert matches("af", wanted, report("af", 2, event="F"))
    assert not matches("af", wanted, report("af", 2, event="E"))


def test_excluded_ues_do_not_match():
    wanted = subscription("amf") | {"excludeSupiList": [supi(1)]}
    assert [matches("amf", wanted, report("amf", who)) for who in (1, 2)] == [False, True]


@pytest.mark.parametrize("source", ["nrf", "gmlc"])
def test_a_subscription_that_names_no_event_matches_all(source):
    assert all(matches(source, {}, report(source, event=event)) for event in EVENTS[source])


@pytest.mark.parametrize("name", ["snssais", "snssaia"])
def test_both_spellings_of_the_slices_count(name):
    load = {"event": "E", "sliceLoadLevelInfo": {"snssais": [{"sst": 1, "sd": "FFFFFF"}]}}
    found = [matches("nwdaf", analytics(**{name: [{"sst": sst}]}), load) for sst in (1, 2)]
    assert found == [True, False]


def test_both_spellings_of_ue_communication_are_one_event():
    assert matches("nwdaf", analytics("UE_COMM"), {"event": "UE_COMMUNICATION"})
    assert matches("nwdaf", analytics("UE_COMMUNICATION"), {"event": "UE_COMM"})


def test_nfs_are_matched_by_instance_type_and_set():
    load = {"event": "E", "nfLoadLevelInfos": [{"nfType": "AMF", "nfInstanceId": instance(1)}]}
    assert matches("nwdaf", analytics(nfTypes=["AMF"], nfInstanceIds=[instance(1)]), load)
    assert not matches("nwdaf", analytics(nfInstanceIds=[instance(2)]), load)
    assert not matches("nwdaf", analytics(nfSetIds=["s"]), load)
    profile = {"nfType": "UPF", "nfSetIdList": ["s"], "nfServiceList": {"1": {"serviceName": "n"}}}
    registered = report("nrf") | {"nfProfile": profile}
    for condition in ({"conditionType": "UPF_COND"}, {"nfSetId": "S"}, {"serviceName": "n"}):
        assert matches("nrf", {"subscrCond": condition}, registered)
    assert not matches("nrf", {"subscrCond": {"nfType": "SMF"}}, registered)


@pytest.mark.parametrize(
    ("extension", "named", "expected"),
    [
        ({"wildcardSd": True}, {"sst": 1, "sd": "ABCDEF"}, True),
        ({"wildcardSd": True}, {"sst": 11, "sd": "abcdef"}, False),
        ({"sdRanges": [{"start": "000001", "end": "0000FF"}]}, {"sst": 1, "sd": "0000ff"}, True),
        ({"sdRanges": [{"start": "000001", "end": "0000FF"}]}, {"sst": 1, "sd": "000100"}, False),
        ({"sdRanges": [{"start": "000001", "end": "0000FF"}]}, {"sst": 1, "sd": "000000"}, False),
        ({"sdRanges": [{"start": "000001", "end": "0000FF"}]}, {"sst": 1}, False),
        ({"sdRanges": [{"start": 1, "end": None}, 5]}, {"sst": 1, "sd": "000002"}, False),
    ],
)
def test_sd_ranges_count_in_a_filter_and_in_a_report(extension, named, expected):
    ranged = {"sst": 1, "sd": "000001"} | extension
    for asked, reported in ((ranged, named), (named, ranged)):
        wanted = {"eventList": [{"type": "E", "snssaiFilter": [asked]}]}
        document = {"type": "E", "snssaiTaiList": [{"supportedSnssaiList": [{"sNssai": reported}]}]}
        assert matches("amf", wanted, document) is expected


@pytest.mark.parametrize("name", ["msAccesses", "msConsumpRpts", "msQoeMetrics"])
def test_media_streaming_records_name_their_application_and_ue(name):
    records = [{"appId": "a", "ueIdentification": gpsi(1)}, {"appId": "b"}]
    document = {"event": "E", name: [{"records": records}]}
    assert matches("af", af(appIds=["a"], gpsis=[gpsi(1)]), document)
    assert not matches("af", af(appIds=["b"], gpsis=[gpsi(1)]), document)
    assert not matches("af", af(appIds=["c"]), document, stored_with=af(appIds=["a", "b", "c"]))


@pytest.mark.parametrize(
    "content",
    [
        {"smccExps": [{"smcceUeList": {"lowLevel": [supi(1)]}}]},
        {"wlanInfos": [{"wlanPerUeIdInfos": [{"supi": supi(1)}]}]},
        {"ueMobs": [{"directionInfos": [{"supi": supi(1)}]}]},
        {"dataVlTrnsTmInfos": [{"geoDistrInfos": [{"supis": [supi(1)]}]}]},
        {"dataVlTrnsTmInfos": [{"e2eDataVolTransTimes": [{"e2eDataVolTransTimePerUe": [UE_1]}]}]},
        {"movBehavInfos": [{"movBehavs": [{"directionUeInfos": [UE_1]}]}]},
        {"relProxInfos": [{"ueProximities": [{"ueTrajectories": [UE_1]}]}]},
    ],
)
def test_analytics_that_name_their_ues_deep_down(content):
    document = {"event": "E"} | content
    assert matches("nwdaf", analytics(tgtUe={"supis": [supi(1)]}), document)
    assert not matches("nwdaf", analytics(tgtUe={"supis": [supi(2)]}), document)


def test_dnn_filters_of_the_amf_and_the_udm():
    amf = {"eventList": [{"type": "E", "notifyForSnssaiDnnList": [{"dnnList": ["ims"]}]}]}
    configuration = {"eventType": "E", "datalinkReportCfg": {"dnn": "ims"}}
    udm = {"monitoringConfigurations": {"1": configuration}}
    for source, wanted, document in (("amf", amf, {"type": "E"}), ("udm", udm, {"eventType": "E"})):
        assert matches(source, wanted, document, stored_with=wanted)
        assert not matches(source, wanted, document)
