"""Ndcaf_DataReportingProvisioning: what each honoured attribute changes."""

from tests.support.attributes import ABSENT, Experiments, given
from tests.support.dcaf import (
    ANN,
    APP,
    BOB,
    CAT,
    FLEET,
    SETTINGS,
    SUBSCRIPTIONS,
    Parties,
    circle,
    configuration,
    entries_of,
    expect,
    per_area,
    per_time,
    per_users,
    performance,
    profile,
    traffic,
    uplinks_of,
)
from tests.support.dcaf_areas import AREA_CASES
from tests.support.peer import Peer

experiments = Experiments("3gpp-ndcaf_data-reporting-provisioning", **SETTINGS)

CONFIGURATION, PATCH = "DataReportingConfiguration", "DataReportingConfigurationPatch"
NORTH, SOUTH = circle(55, 0), circle(45, 0)


async def holds_the_place(sim, value):
    af, (area, place) = Parties(sim), value
    await af.provision(profile(**per_area("NULL", areas=[area])), event="PERF_DATA")
    consumer = await af.subscribe("PERF_DATA")
    await af.report(ANN, performance(location=place, packetLossRate=1), domain="PERFORMANCE")
    return bool(await consumer.entries())


for case in AREA_CASES:
    trials = ((case.holding, case.place), True), ((case.other, case.place), False)
    experiments.add(f"{case.names} LocationAccessRestrictions.locationAreas", *trials)(
        holds_the_place
    )


async def uplinks_under(sim, changes):
    """Ann sends 1 and 2 a minute apart, Bob 4 and Cat 8. Only Cat is in the south."""
    af = Parties(sim)
    await af.provision(profile("p") | changes)
    for ue, start, volume in ((ANN, -120, 1), (ANN, -60, 2), (BOB, -60, 4), (CAT, -60, 8)):
        await af.report(ue, traffic(start, volume, location=[SOUTH if ue == CAT else NORTH]))
    subscription = {
        "eventsSubs": [{"event": "UE_COMM", "eventFilter": {}}],
        "eventsRepInfo": {"immRep": True},
        "notifUri": sim.sink().url,
        "notifId": "1",
        "dataAccProfId": "p",
    }
    answer = await sim.client.post(SUBSCRIPTIONS, json=subscription)
    return uplinks_of(entries_of(answer.json())) if answer.ok else answer.status


for names, *trials in (
    (
        f"DataAccessProfile.dataAccessProfileId {CONFIGURATION}.dataAccessProfiles",
        ({}, [1, 2, 4, 8]),
        ({"dataAccessProfileId": "q"}, 403),
    ),
    (
        "DataAccessProfile.targetEventConsumerTypes",
        ({"targetEventConsumerTypes": ["EVENT_CONSUMER_AF"]}, [1, 2, 4, 8]),
        ({"targetEventConsumerTypes": ["NEF"]}, 403),
    ),
    (
        "DataAccessProfile.parameters",
        ({"parameters": ["ulVol"]}, [1, 2, 4, 8]),
        ({"parameters": ["dlVol"]}, [0, 0, 0, 0]),
    ),
    (
        "DataAccessProfile.timeAccessRestrictions TimeAccessRestrictions.duration",
        (per_time("SUM", duration=60), [1, 2, 4, 8]),
        (per_time("SUM", duration=120), [3, 4, 8]),
    ),
    (
        "TimeAccessRestrictions.aggregationFunctions",
        (per_time("MINIMUM", duration=120), [1, 4, 8]),
        (per_time("MAXIMUM", duration=120), [2, 4, 8]),
    ),
    (
        "DataAccessProfile.userAccessRestrictions UserAccessRestrictions.aggregationFunctions",
        (per_users("SUM"), [15]),
        (per_users("COUNT"), [4]),
    ),
    (
        "UserAccessRestrictions.groupIds",
        (per_users("SUM"), [15]),
        (per_users("SUM", groups=[FLEET]), [7]),
    ),
    (
        "UserAccessRestrictions.userIds",
        (per_users("SUM"), [15]),
        (per_users("SUM", users=[BOB, CAT]), [12]),
    ),
    (
        "DataAccessProfile.locationAccessRestrictions"
        " LocationAccessRestrictions.aggregationFunctions",
        (per_area("SUM", areas=[NORTH, SOUTH]), [7, 8]),
        (per_area("COUNT", areas=[NORTH, SOUTH]), [3, 1]),
    ),
):
    experiments.add(names, *trials)(uplinks_under)


async def report_and_application(sim, provisioned):
    """The status of a direct client's report, and the application that a consumer is told."""
    af = Parties(sim)
    await af.provision(**provisioned)
    consumer = await af.subscribe()
    answer = await (await af.reporter(ANN)).post(traffic())
    return answer.status, [entry["appId"] for entry in await consumer.entries()]


for name, provisioned, expected in (
    ("DataReportingProvisioningSession.eventId", {"event": "PERF_DATA"}, (403, [])),
    ("DataReportingProvisioningSession.externalApplicationId", {"app": "chat"}, (403, [])),
    ("DataReportingProvisioningSession.internalApplicationId", {"internal": "v1"}, (204, ["v1"])),
    (f"{CONFIGURATION}.dataCollectionClientType", {"client": "INDIRECT"}, (403, [])),
):
    experiments.add(name, ({}, (204, [APP])), (provisioned, expected))(report_and_application)


async def provision(sim, attributes, *, patch):
    af = Parties(sim)
    path = await af.provision(**({} if patch else attributes))
    if patch:
        expect(await af.patch(path, **attributes), 200)
    return af


def told_to_a_client(attribute, session_map, *, patch=False):
    async def run(sim, rule):
        af = await provision(sim, {attribute: [rule]}, patch=patch)
        (told,) = (await af.reporter(ANN)).session[session_map]["COMMUNICATION"]
        return {name: value for name, value in told.items() if name != "contextIds"}

    return run


INTERVAL = {"type": "INTERVAL", "period": 5}
THRESHOLD = {"type": "THRESHOLD", "parameter": "uplinkVolume", "threshold": 1}
EVENT = {"type": "EVENT", "eventTrigger": "LOCATION"}
RULES = {
    ("DataSamplingRule", "dataSamplingRules", "samplingRules"): {
        "samplingPeriod": ({}, 2),
        "locationFilter": ({}, NORTH),
    },
    ("DataReportingRule", "dataReportingRules", "reportingRules"): {
        "reportingProbability": ({}, 50),
        "reportingFormat": ({}, "urn:example:json"),
        "dataPackagingStrategy": ({}, "gzip"),
    },
    ("DataReportingCondition", "dataReportingConditions", "reportingConditions"): {
        "type": (INTERVAL | EVENT, "INTERVAL"),
        "period": (INTERVAL, 6),
        "parameter": (THRESHOLD, "downlinkVolume"),
        "threshold": (THRESHOLD, 2),
        "reportWhenBelow": (THRESHOLD, True),
        "eventTrigger": (EVENT, "DESTINATION"),
    },
}
for (kind, attribute, session_map), members in RULES.items():
    for name, (rule, value) in members.items():
        trials = (rule, rule), (rule | {name: value},) * 2
        run = told_to_a_client(attribute, session_map)
        experiments.add(f"{kind}.{name} {CONFIGURATION}.{attribute}", *trials)(run)
    run = told_to_a_client(attribute, session_map, patch=True)
    experiments.add(f"{PATCH}.{attribute}", *trials)(run)


def questions_asked(*, patch):
    async def run(sim, path):
        async with Peer() as authorizer:
            url = ABSENT if path is ABSENT else authorizer.url + path
            af = await provision(sim, given(authorizationURL=url), patch=patch)
            await af.subscribe()
            return [request.path for request in authorizer.requests]

    return run


for kind in (CONFIGURATION, PATCH):
    experiments.add(f"{kind}.authorizationURL", (ABSENT, []), ("/may", ["/may"]))(
        questions_asked(patch=kind == PATCH)
    )


@experiments.add(f"{PATCH}.dataAccessProfiles", ("ulVol", [[100]]), ("dlVol", [[0]]))
async def uplinks_after_a_patch(sim, parameter):
    changes = {"dataAccessProfiles": [profile(parameters=[parameter])]}
    af = await provision(sim, changes, patch=True)
    consumer = await af.subscribe()
    await af.report(ANN, traffic())
    return await consumer.uplinks()


def status_of_an_update(*, patch):
    async def run(sim, attributes):
        af = Parties(sim)
        path = await af.provision()
        if patch:
            return (await af.patch(path, **attributes)).status
        return (await sim.client.put(path, json=configuration(**attributes))).status

    return run


for kind, name, value in (
    (CONFIGURATION, "dataReportingConfigurationId", "other"),
    (PATCH, "dataReportingConfigurationId", "other"),
    (PATCH, "dataCollectionClientType", "INDIRECT"),
):
    experiments.add(f"{kind}.{name}", ({}, 200), ({name: value}, 403))(
        status_of_an_update(patch=kind == PATCH)
    )
