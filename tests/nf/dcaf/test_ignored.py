"""What has no effect in a request to the DCAF is in the journal, and nothing else is."""

import pytest

from nfsim import Simulator
from tests.support.dcaf import (
    ANN,
    BOB,
    FLEET,
    PLMN,
    PROVISIONING,
    REPORTING,
    access,
    at,
    configuration,
    expect,
    experience,
    ignored,
    per_area,
    per_users,
    performance,
    position,
    profile,
    provisioning_session,
    specific,
    spot,
    traffic,
    trip,
    with_dcaf,
)
from tests.support.dcaf_areas import ELLIPSE, changed

pytestmark = with_dcaf()

FILTER, PROFILE = "/eventsSubs/0/eventFilter", "/dataAccessProfiles/0"
TRIPS, STRANGERS = "COLLECTIVE_BEHAVIOUR", "0000000b-001-01-01"
ROUTE = {"type": "COLLECTIVE_ATTRIBUTE", "value": "route"}
ANONYMOUS = {"type": "DATA_PROCESSING", "value": "ANONYMIZATION"}
NO_CIRCLE = {"geographicAreas": [spot(1, 1) | {"uncertainty": 500}]}
HIGH = {"geographicAreas": [spot(1, 1) | {"shape": "POINT_ALTITUDE", "altitude": 9}]}
CELL = {"plmnId": PLMN, "nrCellId": "000000001"}


@pytest.mark.parametrize(
    ("event", "where", "pointers"),
    [
        ("UE_COMM", {"anyUeInd": False, "gpsis": [ANN], "interGroupIds": [FLEET]}, []),
        ("UE_COMM", {"locArea": {"geographicAreas": [ELLIPSE]}}, []),
        ("UE_COMM", {"anyUeInd": True, "gpsis": [ANN]}, ["gpsis"]),
        ("UE_COMM", {"interGroupIds": [FLEET, STRANGERS]}, ["interGroupIds/1"]),
        ("UE_COMM", {"locArea": NO_CIRCLE}, ["locArea/geographicAreas/0/uncertainty"]),
        ("UE_COMM", {"locArea": HIGH}, ["locArea/geographicAreas/0/altitude"]),
        ("UE_COMM", {"exceptionReqs": [{"excepId": "UNEXPECTED_WAKEUP"}]}, ["exceptionReqs"]),
        ("UE_COMM", {"collAttrs": [ROUTE]}, ["collAttrs"]),
        (TRIPS, {"collAttrs": [ROUTE | {"listOfUeInd": True}]}, []),
        (TRIPS, {"collAttrs": [ROUTE | {"value": "colour"}]}, ["collAttrs/0/value"]),
        (
            TRIPS,
            {"collAttrs": [ANONYMOUS | {"value": "x", "dataProcType": "ANONYMIZATION"}]},
            ["collAttrs/0/value"],
        ),
        (
            TRIPS,
            {"collAttrs": [ROUTE | {"listOfUeInd": True}, ANONYMOUS]},
            ["collAttrs/0/listOfUeInd"],
        ),
        (
            TRIPS,
            {"collAttrs": [ROUTE | {"collBehAttr": [{"ueDest": NO_CIRCLE}]}]},
            ["collAttrs/0/collBehAttr/0/ueDest/geographicAreas/0/uncertainty"],
        ),
    ],
)
async def test_in_a_filter(af, event, where, pointers):
    await af.subscribe(event, where=where)
    assert ignored(af.sim) == [f"{FILTER}/{pointer}" for pointer in pointers]


@pytest.mark.parametrize(
    ("rules", "name"),
    [
        ({"repPeriod": 5}, "repPeriod"),
        ({"sampRatio": 50, "partitionCriteria": ["TAC"]}, "partitionCriteria/0"),
        ({"partitionCriteria": ["SUBPLMN"]}, "partitionCriteria"),
        ({"notifFlagInstruct": {"bufferedNotifs": "SEND_ALL"}}, "notifFlagInstruct"),
    ],
)
async def test_in_the_reporting_rules(af, rules, name):
    await af.subscribe(**rules)
    assert ignored(af.sim) == [f"/eventsRepInfo/{name}"]


async def test_ues_that_are_named_one_by_one_are_not_sampled(af):
    await af.provision()
    consumer = await af.subscribe(where={"gpsis": [ANN, BOB]}, sampRatio=1)
    for ue in (ANN, BOB):
        await af.report(ue, traffic())
    assert [entry["gpsi"] for entry in await consumer.entries()] == [ANN, BOB]
    assert ignored(af.sim) == ["/eventsRepInfo/sampRatio"]


@pytest.mark.parametrize(
    ("attributes", "pointer"),
    [
        ({"dataReportingConfigurationId": "mine"}, "/dataReportingConfigurationId"),
        ({"dataReportingRules": [{"contextIds": ["mine"]}]}, "/dataReportingRules/0/contextIds"),
        (configuration(profile(consumers=["NEF", "PCF"])), f"{PROFILE}/targetEventConsumerTypes/1"),
        (configuration(profile(parameters=["ulVol", "mos"])), f"{PROFILE}/parameters/1"),
        (
            configuration(profile(**per_users("SUM", groups=[STRANGERS]))),
            f"{PROFILE}/userAccessRestrictions/groupIds/0",
        ),
        (
            configuration(profile(**per_area("SUM", areas=[NO_CIRCLE]))),
            f"{PROFILE}/locationAccessRestrictions/locationAreas/0/geographicAreas/0/uncertainty",
        ),
    ],
)
async def test_in_a_configuration(af, attributes, pointer):
    await af.provision(**attributes)
    assert ignored(af.sim) == [pointer]


async def test_an_update_reports_only_what_it_sends_itself(af):
    path = await af.provision()
    expect(await af.sim.client.put(path, json=(await af.sim.client.get(path)).json()), 200)
    expect(await af.patch(path, dataAccessProfiles=[profile(parameters=["mos"])]), 200)
    expect(await af.patch(path, dataSamplingRules=None), 200)
    assert ignored(af.sim) == [f"{PROFILE}/parameters/0"]


async def test_in_a_seeded_configuration_it_is_logged(caplog):
    seed = provisioning_session(configurations=[configuration(profile(parameters=["mos"]))])
    async with Simulator(nf=["dcaf"], dcaf={"seed": [seed]}):
        assert f"dcaf.seed[0].configurations[0]: {PROFILE}/parameters/0 exposes nothing" in (
            caplog.text
        )


async def test_in_a_session(af):
    provisioning = provisioning_session(provisioningSessionId="mine")
    reporting = {"externalApplicationId": "a", "supportedDomains": ["LOCATION", "SMELL"]}
    expect(await af.sim.client.post(PROVISIONING, json=provisioning), 201)
    expect(await af.sim.client.post(REPORTING, json=reporting | {"validUntil": at(9)}), 201)
    assert ignored(af.sim) == ["/provisioningSessionId", "/validUntil", "/supportedDomains/1"]


ENDPOINT = "serviceExperienceInfos/0/remoteEndpoint"
DOMAINS = {
    "SERVICE_EXPERIENCE": ("SVC_EXPERIENCE", experience(0, 3)),
    "LOCATION": ("UE_MOBILITY", position(0, 1, 1, ncgi=CELL)),
    "COMMUNICATION": ("UE_COMM", traffic()),
    "PERFORMANCE": ("PERF_DATA", performance(downlinkThroughput="1 bps", location=HIGH)),
    "APPLICATION_SPECIFIC": ("MS_QOE_METRICS", specific(["a"], "urn:qoe")),
    "PLANNED_TRIPS": (
        TRIPS,
        trip(estimatedArrivalTime=at(9), waypoints=[{"locationEstimate": spot(1, 1)}]),
    ),
    "MS_ACCESS_ACTIVITY": ("MS_ACCESS_ACTIVITY", access()),
}


async def test_nothing_in_a_clean_report(af):
    for domain, (event, record) in DOMAINS.items():
        await af.provision(event=event)
        headers = {"3gpp-Sbi-Correlation-Info": ANN}
        await af.report(ANN, record | {"contextIds": ["a"]}, domain=domain, headers=headers)
    assert ignored(af.sim) == []


@pytest.mark.parametrize(
    ("domain", "path", "value", "below"),
    [
        ("SERVICE_EXPERIENCE", ENDPOINT, [{"fqdn": "a.example"}, {"fqdn": "b.example"}], "/1"),
        ("LOCATION", "location/altitude", 9, ""),
        ("LOCATION", "location/timestampOfLocationEstimate", at(-9), ""),
        ("COMMUNICATION", "dataNetworkName", "internet", ""),
        ("PERFORMANCE", "downlinkThrougput", "2 bps", ""),
        ("PLANNED_TRIPS", "EstimatedArrivalTime", at(8), ""),
        ("PLANNED_TRIPS", "waypoints/0/ncgi", CELL, ""),
    ],
)
async def test_in_a_record(af, domain, path, value, below):
    event, record = DOMAINS[domain]
    await af.provision(event=event)
    await af.report(ANN, changed(record, path, value), domain=domain)
    assert [pointer.partition("Records/0/")[2] for pointer in ignored(af.sim)] == [path + below]


async def test_a_direct_client_cannot_report_for_another_ue(af):
    await af.provision()
    consumer = await af.subscribe()
    await af.report(ANN, traffic(), headers={"3gpp-Sbi-Correlation-Info": BOB})
    assert [entry["gpsi"] for entry in await consumer.entries()] == [ANN]
    assert ignored(af.sim) == ["header 3gpp-Sbi-Correlation-Info"]
