import pytest

from nfsim import Simulator
from nfsim.core.base.errors import NfsimError
from tests.support.dcaf import (
    ANN,
    BOB,
    FLEET,
    PROVISIONING,
    Parties,
    configuration,
    entries_of,
    expect,
    per_time,
    per_users,
    profile,
    provisioning_session,
    refusal,
    tracking_area,
    traffic,
    with_dcaf,
)

pytestmark = with_dcaf()

ID = "dataReportingConfigurationId"
EVERY_MINUTE = {"type": "INTERVAL", "period": 60}


@pytest.fixture
async def session(nf_sim):
    created = await nf_sim.client.post(PROVISIONING, json=provisioning_session())
    return expect(created, 201).headers["location"]


async def test_the_server_assigns_what_is_read_only(nf_sim):
    given = provisioning_session(internalApplicationId="inner")
    claimed = {"provisioningSessionId": "mine", "dataReportingConfigurationIds": ["x"]}
    created = expect(await nf_sim.client.post(PROVISIONING, json=given | claimed), 201)
    name = created.json()["provisioningSessionId"]
    assert name != "mine"
    assert created.headers["location"] == f"{nf_sim.url}{PROVISIONING}/{name}"
    expected = given | {"provisioningSessionId": name, "dataReportingConfigurationIds": []}
    assert created.json() == expected
    assert (await nf_sim.client.get(created.headers["location"])).json() == expected


@pytest.mark.parametrize("method", ["PUT", "PATCH"])
async def test_a_session_has_no_update(nf_sim, session, method):
    response = await nf_sim.client.request(method, session, json=provisioning_session())
    assert (response.status, response.headers["allow"]) == (405, "DELETE, GET, OPTIONS")


async def test_an_event_that_no_domain_feeds_is_refused(nf_sim):
    response = await nf_sim.client.post(PROVISIONING, json=provisioning_session("EXCEPTIONS"))
    assert refusal(response) == (400, "MANDATORY_IE_INCORRECT", "/eventId")


async def test_a_configuration_is_created_at_three_paths(nf_sim, session):
    ids = []
    for path in ("/configurations", "/configurations/", "/configurations/a%2Fb"):
        body = configuration(**{ID: "ignored"}, dataReportingRules=[{"reportingProbability": 50}])
        created = expect(await nf_sim.client.post(session + path, json=body), 201)
        ids.append(created.json()[ID])
        context = {"contextIds": [ids[-1]]}
        assert created.json() == body | {
            ID: ids[-1],
            "dataReportingRules": [{"reportingProbability": 50, **context}],
            "dataReportingConditions": [EVERY_MINUTE | context],
        }
        assert (await nf_sim.client.get(created.headers["location"])).json() == created.json()
    assert ids[2] == "a/b"
    assert (await nf_sim.client.get(session)).json()["dataReportingConfigurationIds"] == ids
    expect(await nf_sim.client.post(f"{session}/configurations/a%2Fb", json=configuration()), 409)


async def test_put_replaces_and_patch_merges(af):
    path = await af.provision(authorizationURL="http://127.0.0.1/a", dataSamplingRules=[])
    patched = await af.patch(path, authorizationURL=None, dataAccessProfiles=[profile("new")])
    assert "authorizationURL" not in expect(patched, 200).json()
    assert patched.json()["dataSamplingRules"] == []
    assert patched.json()["dataAccessProfiles"] == [profile("new")]
    replaced = await af.sim.client.put(path, json={"dataAccessProfiles": [profile("newer")]})
    assert "dataSamplingRules" not in expect(replaced, 200).json()
    assert replaced.json()["dataCollectionClientType"] == "DIRECT"
    assert (await af.sim.client.get(path)).json() == replaced.json()
    assert (
        expect(await af.sim.client.put(path, json=replaced.json()), 200).json() == replaced.json()
    )
    plain = await af.sim.client.patch(path, json={})
    assert (plain.status, plain.headers["accept-patch"]) == (415, "application/merge-patch+json")


@pytest.mark.parametrize("change", [{ID: "other"}, {"dataCollectionClientType": "INDIRECT"}])
async def test_the_id_and_the_client_type_cannot_change(af, change):
    path = await af.provision()
    before = (await af.sim.client.get(path)).json()
    (name,) = change
    for response in (
        await af.sim.client.put(path, json=configuration(profile("new")) | change),
        await af.patch(path, **change),
        await af.patch(path, **{name: None}),
    ):
        assert refusal(response) == (403, "MODIFICATION_NOT_ALLOWED", f"/{name}")
    assert (await af.sim.client.get(path)).json() == before


PROFILE = "/dataAccessProfiles/0"
TIME = f"{PROFILE}/timeAccessRestrictions"


@pytest.mark.parametrize(
    ("change", "param"),
    [
        ({"dataAccessProfiles": []}, "/dataAccessProfiles"),
        ({"dataAccessProfiles": None}, "/dataAccessProfiles"),
        ({"dataAccessProfiles": [profile()] * 2}, "/dataAccessProfiles/1/dataAccessProfileId"),
        ({"dataAccessProfiles": [profile(**per_time("SUM", duration=0))]}, f"{TIME}/duration"),
        ({"dataAccessProfiles": [profile(**per_time())]}, f"{TIME}/aggregationFunctions"),
        ({"dataAccessProfiles": [profile(**per_time("MEDIAN"))]}, f"{TIME}/aggregationFunctions/0"),
        ({"authorizationURL": "/relative"}, "/authorizationURL"),
        ({"dataSamplingRules": [{"samplingPeriod": 0}]}, "/dataSamplingRules/0/samplingPeriod"),
        (
            {"dataReportingRules": [{"reportingProbability": 101}]},
            "/dataReportingRules/0/reportingProbability",
        ),
        ({"dataReportingConditions": [{"type": "INTERVAL"}]}, "/dataReportingConditions/0/period"),
        (
            {"dataReportingConditions": [EVERY_MINUTE | {"period": -1}]},
            "/dataReportingConditions/0/period",
        ),
        (
            {"dataReportingConditions": [{"type": "THRESHOLD", "parameter": "mos"}]},
            "/dataReportingConditions/0/threshold",
        ),
    ],
)
async def test_a_bad_configuration_is_refused_and_changes_nothing(af, change, param):
    path = await af.provision()
    before = (await af.sim.client.get(path)).json()
    for response in (
        await af.sim.client.post(path.rpartition("/")[0], json=configuration() | change),
        await af.sim.client.put(path, json=configuration() | change),
        await af.patch(path, **change),
    ):
        assert response.status == 400
        assert param.startswith(refusal(response)[2])
    assert (await af.sim.client.get(path)).json() == before


@pytest.mark.parametrize("client", [{}, {"dataCollectionClientType": "OTHER"}])
async def test_a_new_configuration_needs_a_known_client_type(nf_sim, session, client):
    body = {"dataAccessProfiles": [profile()], **client}
    status, _, param = refusal(await nf_sim.client.post(f"{session}/configurations", json=body))
    assert (status, param) == (400, "/dataCollectionClientType")


async def test_an_unknown_parameter_is_warned_of(af, caplog):
    await af.provision(profile(parameters=["ulVol", "uplinkVolumes"]))
    assert "UE_COMM has no parameter 'uplinkVolumes'" in caplog.text


async def test_an_unknown_group_is_warned_of(af, caplog):
    await af.provision(profile(**per_users("SUM", groups=[FLEET, "0000000b-001-01-01"])))
    assert "dcaf.groups has no group '0000000b-001-01-01'" in caplog.text


@pytest.mark.openapi_exempt("*/userAccessRestriction", reason="misspelt on purpose")
async def test_a_misspelt_restriction_is_warned_of(af, caplog):
    await af.provision(profile(**per_time("SUM")))
    assert "restrict nothing" not in caplog.text
    await af.provision(profile("typo", userAccessRestriction={"aggregationFunctions": ["SUM"]}))
    assert "'typo' has unknown attributes ['userAccessRestriction'], which restrict nothing" in (
        caplog.text
    )


def test_a_group_member_that_no_ue_could_be_is_refused():
    with pytest.raises(NfsimError, match=r"setting dcaf.groups.*msisdn"):
        Simulator(nf=["dcaf"], dcaf={"groups": {FLEET: ["+44700000001"]}})


async def test_destroying_a_session_takes_its_configurations_and_data_along(af):
    path = await af.provision(profile(**per_time("SUM")))
    session = path.partition("/configurations")[0]
    consumer = await af.subscribe()
    reporter = await af.reporter(ANN)
    await reporter.report(traffic())
    expect(await af.sim.client.delete(session), 204)
    for response in (
        await af.sim.client.get(session),
        await af.sim.client.get(path),
        await af.sim.client.delete(session),
        await af.sim.client.post(f"{session}/configurations", json=configuration()),
    ):
        expect(response, 404)
    expect(await reporter.post(traffic()), 403)
    await af.provision()
    await af.sim.clock.advance(60)
    assert await consumer.entries() == []
    assert entries_of((await af.subscribe(immRep=True)).response.json()) == []


async def test_destroying_a_configuration_delivers_what_is_pending(af):
    path = await af.provision(profile(**per_time("SUM")))
    consumer = await af.subscribe()
    await af.report(ANN, traffic(0, 5), traffic(1, 6))
    assert await consumer.uplinks() == []
    expect(await af.sim.client.delete(path), 204)
    await af.sim.clock.advance(60)
    assert await consumer.uplinks() == [[11]]
    expect(await af.sim.client.delete(path), 404)


async def test_pending_data_takes_along_what_was_held_for_it(af):
    path = await af.provision(profile(**per_users("SUM")))
    consumer = await af.subscribe(notifMethod="PERIODIC", repPeriod=10)
    await af.report(ANN, traffic(0, 1))
    await af.sim.clock.advance(10)
    await af.report(BOB, traffic(10, 2))
    expect(await af.sim.client.delete(path), 204)
    assert await consumer.uplinks() == [[3]]


async def test_pending_data_of_a_lone_ue_is_not_delivered_or_kept(af):
    restricted = profile(**per_time("SUM"), **per_users("SUM"))
    path = await af.provision(restricted)
    consumer = await af.subscribe()
    await af.report(ANN, traffic())
    expect(await af.sim.client.delete(path), 204)
    await af.provision(restricted)
    await af.report(None, traffic())
    await af.sim.clock.advance(60)
    assert await consumer.uplinks() == []


async def test_two_sessions_for_one_event_do_not_double_the_data(af):
    await af.provision()
    await af.provision()
    consumer = await af.subscribe()
    await af.report(ANN, traffic(0, 5))
    assert await consumer.uplinks() == [[5]]


async def test_seed_data_from_a_file_is_there_at_the_start_and_after_a_reset(tmp_path):
    file = tmp_path / "nfsim.yaml"
    file.write_text(
        """
        nf: [dcaf]
        dcaf:
          seed:
            - provisioningSessionId: 7
              aspId: acme
              externalApplicationId: video
              eventId: UE_COMM
              configurations:
                - dataReportingConfigurationId: direct
                  dataCollectionClientType: DIRECT
                  dataAccessProfiles:
                    - dataAccessProfileId: town
                      targetEventConsumerTypes: []
                      parameters: []
                      locationAccessRestrictions:
                        aggregationFunctions: [NULL]
                        locationAreas:
                          - nwAreaInfo: {tais: [{plmnId: {mcc: 001, mnc: 01}, tac: 1234}]}
        """
    )
    async with Simulator(config=file, clock="manual") as sim:
        expect(await sim.client.delete(f"{PROVISIONING}/7/configurations/direct"), 204)
        await sim.reset()
        af = Parties(sim)
        consumer = await af.subscribe()
        await af.report(ANN, traffic(0, 5, location=[tracking_area("1234")]), traffic(1, 6))
        assert await consumer.uplinks() == [[5]]


async def test_a_mistake_in_seed_data_names_its_key():
    bad = configuration(profile(**per_time("SUM", duration=0)))
    seed = [provisioning_session(configurations=[configuration(), bad])]
    with pytest.raises(NfsimError, match=r"dcaf.seed\[0\].configurations\[1\]: .*/duration must"):
        await Simulator(nf=["dcaf"], dcaf={"seed": seed}).start()
