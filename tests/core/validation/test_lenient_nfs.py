"""Each lenient rule at several NFs: in requests, notifications and answers."""

import contextlib
import json

import pytest

from nfsim import Record, Simulator
from tests.support import adrf, collection, dcaf, nrf, nwdaf, udsf

START = "2030-01-01T00:00:00Z"
NFS = ["nrf", "udsf", "adrf", "dcaf", "nwdaf"]
URI = adrf.CALLBACK
UE = adrf.supi(1)
REMOVAL = f"{adrf.API}/remove-stored-data-analytics"

pytestmark = [
    pytest.mark.nf_sim(nf=NFS, validation="lenient", clock_start=START),
    pytest.mark.openapi_exempt(
        "*/fqdn",
        "*Fqdn",
        "*/ipv4Addr*",
        "*GroupIds/0",
        "*/groupId",
        "*/groupIds/0",
        reason="lenient mode returns host names and group words as they came",
    ),
]


def send(method, url, body):
    async def request(sim):
        return await sim.client.request(method, url, json=body)

    return request


def nf_profile(**more):
    return send("PUT", nrf.at(1), nrf.profile(**more))


def nrf_subscription(**more):
    return send("POST", nrf.SUBSCRIPTIONS, {"nfStatusNotificationUri": URI} | more)


def timer(**more):
    return send("PUT", f"{udsf.TIMERS}/t", {"expires": adrf.at(60)} | more)


def udsf_subscription(**more):
    body = {"clientId": udsf.CLIENT, "callbackReference": URI} | more
    return send("PUT", f"{udsf.SUBSCRIPTIONS}/s", body)


def udsf_search(**expression):
    async def request(sim):
        await sim.client.put(udsf.RECORD, record=Record({"tags": {"a": ["1"]}}))
        return await sim.client.get(udsf.RECORDS, params={"filter": expression})

    return request


def stored(source, own=None, report=None, **more):
    reports = [adrf.report(source) | (report or {})]
    asked = adrf.subscription(source) | (own or {})
    return send("POST", adrf.RECORDS, adrf.record(source, *reports, asked=asked, **more))


def analytics(top=None, **event):
    event = {"event": "UE_COMM", "tgtUe": {"supis": [UE]}} | event
    body = {"eventSubscriptions": [event], "notificationURI": URI} | (top or {})
    return send("POST", nwdaf.SUBSCRIPTIONS, body)


def exposure(reporting=None, **where):
    async def request(sim):
        await dcaf.Parties(sim).provision()
        body = {"eventsSubs": [{"event": "UE_COMM", "eventFilter": where}], "notifId": "n"}
        body |= {"eventsRepInfo": reporting or {}, "notifUri": URI}
        return await sim.client.post(dcaf.SUBSCRIPTIONS, json=body)

    return request


def data_report(record, **more):
    async def request(sim):
        await dcaf.Parties(sim).provision()
        return await (await dcaf.Parties(sim).reporter()).post(record, **more)

    return request


def volumes(**measured):
    return {"userDataUsageMeasurements": [{"volumeMeasurement": measured}]}


GO_CONDITION = {"nfType": "SMF", "serviceName": "", "nfInstanceId": "", "nfGroupId": ""}
ONLY_SMF = '"subscrCond":{"nfType":"SMF"}'
ANY_SLICE = 'event-id=LOAD_LEVEL_INFORMATION&event-filter={"anySlice":true}'
RETRIEVAL = {"notificationURI": URI, "timePeriod": adrf.period()} | adrf.asking("amf")
LATER = '"2030-01-01T00:10:00Z"'

# Each rule's requests, with a text that the answer must have, or must lack if it starts with "!".
REQUESTS = {
    "empty-collection": [
        (nf_profile(nsiList=[], smfInfoList={}), "!List"),
        (nf_profile(nfServices=[nrf.service("a", ipEndPoints=[])]), "!ipEndPoints"),
        (timer(metaTags={"a": []}), ""),
        (udsf_subscription(subFilter={"monitoredResourceUris": []}), "!monitored"),
        (stored("amf", {"excludeSupiList": [], "includeSupiList": []}), "!SupiList"),
        (stored("udm", {"includeGpsiList": []}), "!GpsiList"),
        (analytics(tgtUe={"supis": [UE], "gpsis": []}, appIds=[], ladnDnns=[]), "![]"),
        (exposure(anyUeInd=True, supis=[], gpsis=[], appIds=[]), "![]"),
    ],
    "blank-branch": [
        (data_report(dcaf.traffic(), locationRecords=[]), ""),
        (nrf_subscription(subscrCond=GO_CONDITION), ONLY_SMF),
        (stored("nrf", {"subscrCond": GO_CONDITION}), ONLY_SMF),
        (stored("smf", anaNotifications=[], anaSub={"eventSubscriptions": None}), "!ana"),
        (udsf_search(op="EQ", tag="a", value="1", cond="", units=None), '"count":1'),
        (udsf_search(op="GTE", tag="", value="", cond="", recordIdList=[]), '"count":1'),
        (udsf_search(recordIdList=["one"], op="", tag="", value="", units=[]), '"count":1'),
        (
            analytics(
                event="NETWORK_PERFORMANCE",
                nwPerfRequs=[{"nwPerfType": "NUM_OF_UE", "absoluteNum": 5, "relativeRatio": 0}],
            ),
            "!relativeRatio",
        ),
    ],
    "blank-for-absent": [
        (nf_profile(sNssais=[{"sst": 1, "sd": ""}]), '[{"sst":1}]'),
        (nrf_subscription(plmnId={"mcc": "", "mnc": ""}), "!plmnId"),
        (udsf_subscription(expiry=""), ""),
        (stored("smf", report={"gpsi": ""}), "!gpsi"),
    ],
    "host-name": [
        (nf_profile(fqdn="core_smf"), '"core_smf"'),
        (nf_profile(ipv4Addresses=["smf"]), '["smf"]'),
        (nrf_subscription(reqNfFqdn="amf"), '"amf"'),
        (stored("upf", {"ueIpAddress": {"ipv4Addr": "ue-1"}}), '"ue-1"'),
    ],
    "nearly-rfc-3339": [
        (nf_profile(recoveryTime="2030-01-01T00:10:00"), LATER),
        (udsf_subscription(expiry="2030-01-01 00:10:00Z"), LATER),
        (stored("amf", report={"timeStamp": "2030-01-01T02:10+0200"}), "T02:10:00+02:00"),
        (analytics({"evtReq": {"monDur": "2030-01-01T00:10Z[UTC]"}}), LATER),
        (exposure({"monDur": "2030-01-01 00:10:00 +0000 UTC m=+0.5"}), "T00:10:00"),
    ],
    "group-as-word": [
        (analytics(tgtUe={"intGroupIds": ["group-a"]}), '["group-a"]'),
        (stored("amf", {"groupId": "group-a"}), '"group-a"'),
        (exposure(interGroupIds=["group-a"]), '["group-a"]'),
    ],
    "number-for-volume": [
        (stored("upf", report=volumes(ulVolume=1200)), '"1200 B"'),
        (stored("upf", report=volumes(dlVolume="1200.5")), '"1200.5 B"'),
    ],
    "null-for-absent": [
        (nrf_subscription(reqNfType=None), "!reqNfType"),
        (stored("amf", {"gpsi": None}), "!gpsi"),
    ],
    "time-as-seconds": [
        (udsf_subscription(expiry=1_893_456_600), LATER),
        (nf_profile(recoveryTime="1893456600"), LATER),
    ],
    "boolean-as-text": [
        (nf_profile(lcHSupportInd="TRUE"), '"lcHSupportInd":true'),
        (exposure(anyUeInd="TRUE"), '"anyUeInd":true'),
    ],
    "number-for-digits": [
        (nf_profile(plmnList=[{"mcc": 1, "mnc": "01"}]), '"mcc":"001"'),
        (udsf_subscription(supportedFeatures=0), '"supportedFeatures":"'),
    ],
    "digits-for-number": [
        (nf_profile(load="5"), '"load":5'),
        (stored("smf", {"snssai": {"sst": "1"}}), '"sst":1'),
    ],
    "short-sd": [
        (nf_profile(sNssais=[{"sst": 1, "sd": "a1"}]), '"0000a1"'),
        (stored("smf", {"snssai": {"sst": 1, "sd": "a1"}}), '"0000a1"'),
    ],
    "unneeded-attribute": [
        (send("POST", dcaf.PROVISIONING, {"externalApplicationId": "a", "eventId": "UE_COMM"}), ""),
        (send("POST", adrf.RETRIEVALS, RETRIEVAL), ""),
    ],
    "features-as-object": [
        (send("GET", f"{udsf.RECORDS}?supported-features={{}}", None), ""),
        (send("GET", f"{nwdaf.ANALYTICS}?{ANY_SLICE}&supported-features={{}}", None), ""),
    ],
    "volume-for-number": [(data_report(dcaf.traffic(up="1.2 kB")), "")],
}
CASES = [
    pytest.param(rule, *case, id=f"{rule}-{number}")
    for rule, cases in REQUESTS.items()
    for number, case in enumerate(cases)
]


def rules_in(sim, **filters):
    entries = sim.journal.entries(**filters)
    return {found.rule for entry in entries for found in entry.deviations} - {"openapi"}


@pytest.mark.parametrize(("rule", "request_", "text"), CASES)
async def test_a_request(nf_sim, rule, request_, text, caplog):
    response = await request_(nf_sim)
    assert rule in rules_in(nf_sim), response
    assert f"{rule} at " in caplog.text
    assert response.ok, response
    assert (text.removeprefix("!") in response.text) != text.startswith("!"), response

    async with Simulator(NFS, clock="manual", clock_start=START) as strict:
        assert (await request_(strict)).status == 400


@contextlib.asynccontextmanager
async def collecting(source, first_reports=None):
    async with collection.Producer() as producer:
        producer.first_reports = first_reports or {}
        wanted = {"type": source, "api_root": producer.url}
        async with collection.nwdaf(wanted, validation="lenient") as sim:
            await sim.clock.advance(0)
            yield sim, producer


async def test_a_upfs_notification_to_the_nwdaf():
    measured = {"volumeMeasurement": {"ulVolume": 1200, "dlVolume": "3400"}}
    odd = {"supi": nwdaf.UE1, "gpsi": "", "startTime": "2030-01-10 11:59:00"}
    async with collecting("upf") as (sim, upf):
        await upf.notify(sim, collection.usage(-60, -50, measured, **odd))
        assert await collection.observed(sim, "ue-traffic", "ulVol dlVol") == [(-60, 1200, 3400)]
        assert rules_in(sim) == {"number-for-volume", "nearly-rfc-3339", "blank-for-absent"}


async def test_an_afs_answer_to_the_nwdaf(caplog):
    (event,) = collection.af_comms((-60, "1.2 kB"))["eventNotifs"]
    event["ueCommInfos"][0]["interGroupId"] = "group-a"
    async with collecting("af", {"eventNotifs": [event | {"perfDataInfos": []}]}) as (sim, _):
        assert await collection.observed(sim, "ue-traffic", "dlVol") == [(-60, 1200)]
        rules = {"volume-for-number", "group-as-word", "empty-collection"}
        assert rules <= rules_in(sim, direction="out")
    assert "volume-for-number at /eventNotifs/0/ueCommInfos/0/comms/0/dlVol" in caplog.text


async def test_an_nwdafs_answer_and_notification_to_the_adrf():
    odd = adrf.report("amf") | {"timeStamp": "2029-12-31T23:59:00"}
    async with adrf.Producer() as target:
        target.created = {"immReport": adrf.data(odd)}
        peers = [{"nf_type": "NWDAF", "api_root": target.url, "instance_id": adrf.NF_ID}]
        settings = {"validation": "lenient", "clock": "manual", "clock_start": START}
        async with Simulator(["adrf"], peers=peers, **settings) as sim:
            lab = adrf.Lab(sim)
            await lab.collect(adrf.asking("amf"), {"targetNfId": adrf.NF_ID})
            assert "nearly-rfc-3339" in rules_in(sim, direction="out")
            later = adrf.data(adrf.report("amf", 2), dataReports=[])
            assert (await lab.deliver(target.callback(), later)).status == 204
            assert await lab.amf_reports() == [adrf.report("amf"), adrf.report("amf", 2)]
            assert rules_in(sim, direction="in") & {"empty-collection", "blank-branch"}


async def test_a_heartbeat_does_not_repeat_the_report_of_a_host_name(nf_sim):
    await nrf.register(nf_sim, fqdn="core-smf")
    assert (await nrf.patch(nf_sim, nrf.at(1), nrf.HEARTBEAT)).ok
    assert rules_in(nf_sim, method="PATCH") == set()
    assert (await nrf.patch(nf_sim, nrf.at(1), nrf.setting("/fqdn", "smf-2"))).ok
    assert rules_in(nf_sim, method="PATCH") == {"host-name"}


async def test_an_info_block_is_matched_in_spite_of_its_empty_lists(nf_sim):
    served = [{"sNssai": {"sst": 1, "sd": ""}, "dnnSmfInfoList": [{"dnn": "ims", "dnaiList": []}]}]
    info = {"sNssaiSmfInfoList": served, "taiList": [], "accessType": [], "pgwFqdn": "smf"}
    await nrf.register(nf_sim, smfInfo=info, customInfo={"own": []})
    stored = (await nf_sim.client.get(nrf.at(1))).json()
    served = [{"sNssai": {"sst": 1}, "dnnSmfInfoList": [{"dnn": "ims"}]}]
    assert stored["smfInfo"] == {"sNssaiSmfInfoList": served, "pgwFqdn": "smf"}
    assert stored["customInfo"] == {"own": []}
    assert "empty-collection" in rules_in(nf_sim, method="PUT")
    assert len(await nrf.found(nf_sim, dnn="ims", tai=nwdaf.tai(nwdaf.A))) == 1
    assert await nrf.found(nf_sim, dnn="internet") == []


async def test_a_group_word_selects_its_own_ues(nf_sim):
    for number, group in ((1, "group-a"), (2, "group-b")):
        ue = {"supi": adrf.supi(number), "time": adrf.at(-20)}
        await nf_sim.nwdaf.observe("ue-location", [ue | nwdaf.A | {"groupId": group}])
        await nf_sim.nwdaf.observe("ue-traffic", [ue | {"duration": 1, "ulVol": number * 100}])
    response = await nwdaf.ask(nf_sim, "UE_COMM", {"intGroupIds": ["group-b"]})
    assert [each["trafChar"]["ulVol"] for each in response.json()["ueComms"]] == [200]


async def test_what_lenient_mode_has_kept_still_works_in_strict_mode(tmp_path):
    settings = {"db": tmp_path / "db", "clock": "manual", "clock_start": START}
    event = {"event": "UE_COMM", "tgtUe": {"intGroupIds": ["group-a"]}}
    async with Simulator(["nwdaf"], validation="lenient", **settings) as sim:
        body = {"eventSubscriptions": [event], "notificationURI": sim.sink().url}
        body["evtReq"] = {"notifMethod": "PERIODIC", "repPeriod": 10}
        created = await sim.client.post(nwdaf.SUBSCRIPTIONS, json=body)
        path = created.headers["location"].removeprefix(sim.url)
    async with Simulator(["nwdaf"], **settings) as sim:
        await sim.clock.advance(10)  # an error in the log would fail the test
        assert (await sim.client.delete(path)).status == 204


@pytest.mark.parametrize(
    "request_",
    [
        analytics(tgtUe={"supis": [], "gpsis": [], "anyUe": False}),
        analytics(tgtUe={"supi": UE}),
        analytics(tgtUe={}, supis=[UE]),
        exposure(supis=[]),
        exposure(supi=UE),
        send(
            "POST",
            dcaf.SUBSCRIPTIONS,
            {"eventsSubs": [{"event": "UE_COMM", "filter": {"supis": [UE]}}], "notifUri": URI},
        ),
        nrf_subscription(subscrCond={"nfInstanceIdList": []}),
        nf_profile(ipv4Addresses=["10.0.0.256"]),
    ],
)
async def test_no_repair_turns_a_question_about_some_into_one_about_all(nf_sim, request_):
    assert (await request_(nf_sim)).status == 400


@pytest.mark.parametrize(
    ("source", "old", "new"),
    [
        ("nwdaf", f'["{UE}"]', "[]"),
        ("nwdaf", f'["{UE}"]', "null"),
        ("nwdaf", '"tgtUe"', '"appIds": [], "tgtUe"'),
        ("nwdaf", '"tgtUe"', '"dnns": null, "tgtUe"'),
        ("af", f'["{UE}"]', "[]"),
        ("smf", f'"{UE}"', '""'),
        ("smf", f'"{UE}"', "null"),
        ("smf", '"supi"', '"snssai": {}, "supi"'),
        ("amf", f'"supi": "{UE}"', '"includeSupiList": []'),
        ("amf", '"type"', '"notifyForSupiList": [], "type"'),
    ],
)
async def test_no_repair_widens_a_removal(nf_sim, source, old, new):
    archive = adrf.Adrf(nf_sim)
    await archive.store(adrf.record(source, adrf.report(source, 1), adrf.report(source, 2)))
    emptied = json.loads(json.dumps(adrf.subscription(source, 1)).replace(old, new))
    body = adrf.asking(source, emptied, "Spec") | {"timePeriod": adrf.period()}
    assert (await nf_sim.client.post(REMOVAL, json=body)).status == 400
    assert len(adrf.reports_in(await archive.search(source))) == 2


async def test_a_removal_is_repaired_where_that_selects_no_more(nf_sim):
    archive = adrf.Adrf(nf_sim)
    await archive.store(adrf.record("amf", adrf.report("amf", 1), adrf.report("amf", 2)))
    own = adrf.subscription("amf", 1) | {"gpsi": "", "excludeSupiList": [], "pei": None}
    await archive.remove({"dataSpec": {"amfDataSub": own, "smfDataSub": {}}, "dataSetId": ""})
    assert adrf.reports_in(await archive.search("amf")) == [adrf.report("amf", 2)]
