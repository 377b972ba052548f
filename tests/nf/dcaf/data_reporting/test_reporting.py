import pytest

from nfsim import Simulator
from tests.support import OPENAPI_DIR
from tests.support.dcaf import (
    ANN,
    APP,
    BOB,
    PROVISIONING,
    REPORTING,
    Parties,
    access,
    at,
    circle,
    entries_of,
    expect,
    experience,
    performance,
    position,
    profile,
    refusal,
    spot,
    traffic,
    trip,
    uplinks_of,
    window,
    with_dcaf,
)

pytestmark = with_dcaf()


async def stored(af):
    return uplinks_of(entries_of((await af.subscribe(immRep=True)).response.json()))


async def test_a_session_gets_the_rules_for_its_application_and_domains(af):
    rules = {
        "dataSamplingRules": [{"samplingPeriod": 5, "locationFilter": circle(51, 0)}],
        "dataReportingConditions": [{"type": "EVENT", "eventTrigger": "LOCATION"}],
        "dataReportingRules": [{"reportingProbability": 25, "reportingFormat": "urn:x"}],
    }
    full = {"contextIds": [(await af.provision(event="UE_MOBILITY", **rules)).split("/")[-1]]}
    bare = {"contextIds": [(await af.provision()).split("/")[-1]]}
    await af.provision(event="PERF_DATA", app="other")
    await af.provision(event="SVC_EXPERIENCE")
    domains = ["LOCATION", "COMMUNICATION", "PERFORMANCE", "WEATHER"]
    reporter = await af.reporter(domains=domains)

    def by_domain(name, default):
        return {
            "LOCATION": [rules[name][0] | full],
            "COMMUNICATION": [default | bare],
            "PERFORMANCE": [],
        }

    assert reporter.session == {
        "sessionId": reporter.path.rpartition("/")[2],
        "validUntil": at(3_600),
        "externalApplicationId": APP,
        "supportedDomains": domains,
        "samplingRules": by_domain("dataSamplingRules", {}),
        "reportingConditions": by_domain(
            "dataReportingConditions", {"type": "INTERVAL", "period": 60}
        ),
        "reportingRules": by_domain("dataReportingRules", {}),
    }
    assert (await af.sim.client.get(reporter.path)).json() == reporter.session
    expect(await af.sim.client.delete(reporter.path), 204)
    expect(await af.sim.client.get(reporter.path), 404)
    expect(await reporter.post(traffic()), 404)


@pytest.mark.parametrize(
    ("prefix", "period"), [("", 1), ("/direct", 1), ("/indirect", 2), ("/application-server", 3)]
)
async def test_the_prefix_gives_the_client_type(af, prefix, period):
    for number, client in enumerate(["DIRECT", "INDIRECT", "APPLICATION_SERVER"], 1):
        conditions = [{"type": "INTERVAL", "period": number}]
        await af.provision(client=client, dataReportingConditions=conditions)
    reporter = await af.reporter(prefix=prefix)
    assert reporter.path.startswith(prefix + REPORTING)
    assert [c["period"] for c in reporter.session["reportingConditions"]["COMMUNICATION"]] == [
        period
    ]


@pytest.mark.parametrize(("prefix", "ue"), [("", ANN), ("/indirect", BOB)])
async def test_only_a_client_that_speaks_for_many_ues_names_one_in_a_report(af, prefix, ue):
    await af.provision(client="INDIRECT" if prefix else "DIRECT")
    consumer = await af.subscribe()
    reporter = await af.reporter(ANN, prefix=prefix)
    await reporter.report(traffic(), headers={"3gpp-Sbi-Correlation-Info": BOB})
    assert [entry["gpsi"] for entry in await consumer.entries()] == [ue]


@pytest.mark.parametrize(
    ("header", "identity"),
    [
        ("extid-ann%40example.com; imei-490154203237518", {"gpsi": "extid-ann@example.com"}),
        ("clientid-2f1c", {}),
        ("imei-490154203237518", {}),
    ],
)
async def test_identities(af, header, identity):
    await af.provision()
    consumer = await af.subscribe()
    await af.report(header, traffic())
    (entry,) = await consumer.entries()
    assert entry == {"appId": APP, "comms": entry["comms"], **identity}


@pytest.mark.parametrize("header", ["msisdn-12", "extid-ann", "clientid-%0A", f"{ANN};{BOB}"])
async def test_a_bad_identity_is_refused(nf_sim, header):
    body = {"externalApplicationId": APP, "supportedDomains": []}
    headers = {"3gpp-Sbi-Correlation-Info": header}
    response = await nf_sim.client.post(REPORTING, json=body, headers=headers)
    assert refusal(response) == (400, "INVALID_MSG_FORMAT", "header 3gpp-Sbi-Correlation-Info")


SECOND = "/communicationRecords/1"


@pytest.mark.parametrize(
    ("change", "status", "param"),
    [
        ({"externalApplicationId": "other"}, 400, "/externalApplicationId"),
        ({"communicationRecords": None}, 400, ""),
        ({"locationRecords": [position(0, 1, 1)]}, 400, ""),
        ({"communicationRecords": []}, 400, "/communicationRecords"),
        ({"communicationRecords": [traffic(), traffic(0, None, None)]}, 400, SECOND),
        ({"communicationRecords": [traffic(), traffic(0, 2**63)]}, 400, f"{SECOND}/uplinkVolume"),
        (
            {"communicationRecords": [traffic(), traffic(timeInterval=window(5, 4))]},
            400,
            f"{SECOND}/timeInterval/stopTime",
        ),
        (
            {"communicationRecords": None, "locationRecords": [position(0, 1, 1)]},
            403,
            "/locationRecords",
        ),
        ({"communicationRecords": None, "tripPlanRecords": [trip()]}, 400, "/tripPlanRecords"),
        (
            {"communicationRecords": None, "aNBRNetworkAssistanceInvocationRecords": [{}]},
            403,
            "/aNBRNetworkAssistanceInvocationRecords",
        ),
        (
            {
                "communicationRecords": [
                    traffic(location=[{"geographicAreas": [spot(1, 1) | {"shape": "POLYGON"}]}])
                ]
            },
            400,
            "/communicationRecords/0/location/0/geographicAreas/0",
        ),
    ],
)
async def test_nothing_of_a_bad_report_is_stored(af, change, status, param):
    await af.provision()
    await af.provision(event="UE_MOBILITY", client="INDIRECT")
    consumer = await af.subscribe()
    reporter = await af.reporter(ANN, domains=["COMMUNICATION", "LOCATION"])
    body = {"externalApplicationId": APP, "communicationRecords": [traffic()]} | change
    body = {name: value for name, value in body.items() if value is not None}
    response = await af.sim.client.post(f"{reporter.path}/report", json=body)
    assert refusal(response)[::2] == (status, param)
    assert (await consumer.entries(), await stored(af)) == ([], [])


async def test_the_ends_of_time_are_accepted(af):
    restriction = {"duration": 10**12, "aggregationFunctions": ["SUM"]}
    await af.provision(profile(timeAccessRestrictions=restriction))
    consumer = await af.subscribe(grpRepTime=10**12)
    times = ["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59"]
    intervals = [{"startTime": time, "stopTime": time} for time in times]
    await af.report(ANN, *(traffic(0, 5, timeInterval=i) for i in intervals), expedite=True)
    assert await consumer.uplinks() == [[5]]  # the second bucket is still open


async def test_a_report_is_answered_with_the_session_once_after_a_change(af):
    path = await af.provision()
    reporter = await af.reporter(domains=["COMMUNICATION"])
    expect(await reporter.post(traffic()), 204)
    await af.provision(event="UE_MOBILITY")
    await af.patch(path)
    expect(await reporter.post(traffic()), 204)
    await af.patch(path, dataReportingConditions=[{"type": "INTERVAL", "period": 5}])
    answer = expect(await reporter.post(traffic()), 200)
    assert answer.json()["reportingConditions"]["COMMUNICATION"][0]["period"] == 5
    assert answer.headers["location"] == af.sim.url + reporter.path
    expect(await reporter.post(traffic()), 204)


async def test_a_report_near_expiry_renews_the_session_and_so_does_reading_it(af):
    await af.provision()
    reporter = await af.reporter()
    await af.sim.clock.advance(2_699)
    expect(await reporter.post(traffic()), 204)
    await af.sim.clock.advance(1)
    assert expect(await reporter.post(traffic()), 200).json()["validUntil"] == at(6_300)
    await af.sim.clock.advance(100)
    assert (await af.sim.client.get(reporter.path)).json()["validUntil"] == at(6_400)


@with_dcaf(send_valid_until=False, report_interval=7)
async def test_settings_leave_out_valid_until_and_set_the_default_interval(af):
    await af.provision()
    reporter = await af.reporter()
    assert "validUntil" not in reporter.session
    assert reporter.session["reportingConditions"]["COMMUNICATION"][0]["period"] == 7
    await af.sim.clock.advance(7_200)
    expect(await reporter.post(traffic()), 204)


@with_dcaf(session_idle=100)
async def test_an_idle_session_expires(af):
    await af.provision()
    busy, idle = await af.reporter(), await af.reporter()
    await af.sim.clock.advance(99)
    await busy.report(traffic())
    await af.sim.clock.advance(99)
    expect(await idle.post(traffic()), 404)
    await busy.report(traffic())
    await af.sim.clock.advance(100)
    expect(await af.sim.client.get(busy.path), 404)


@with_dcaf(retention=1_000)
async def test_data_is_kept_for_the_retention_from_when_it_came(af):
    await af.provision()
    muted = await af.subscribe(notifFlag="DEACTIVATE")
    await af.report(ANN, traffic(-(10**6), 1))
    await af.sim.clock.advance(10)
    await af.report(ANN, traffic(0, 2))
    await af.sim.clock.advance(989)
    assert await stored(af) == [1, 2]
    await af.sim.clock.advance(1)
    assert await stored(af) == [2]
    await af.sim.clock.advance(10)
    assert await stored(af) == []
    await muted.change(notifFlag="RETRIEVAL")
    assert await muted.uplinks() == []


async def test_expired_data_leaves_the_store(tmp_path):
    settings = {"nf": ["dcaf"], "clock": "manual", "db": tmp_path / "db"}
    async with Simulator(**settings, dcaf={"retention": 100}) as sim:
        af = Parties(sim)
        await af.provision()
        await af.report(ANN, *[traffic()] * 1_200)
        await sim.clock.advance(100)
    async with Simulator(**settings) as sim:  # whose longer retention would show what is left
        assert await stored(Parties(sim)) == []


@pytest.mark.skipif(not OPENAPI_DIR, reason="needs 3GPP's OpenAPI files")
async def test_requests_of_release_17_pass_the_check_against_the_later_files():
    async with Simulator(nf=["dcaf"], openapi=OPENAPI_DIR, openapi_requests=True) as sim:
        af = Parties(sim)
        rules = [{"locationFilter": [circle(1, 1)]}]
        path = await af.provision(dataSamplingRules=rules, dataReportingConditions=[])
        expect(await af.patch(path, dataReportingRules=None, authorizationURL=None), 200)
        expect(await sim.client.put(path, json={"dataAccessProfiles": [profile()]}), 200)
        expect(await sim.client.post(f"{path}2", json=(await sim.client.get(path)).json()), 201)
        body = {"externalApplicationId": APP, "supportedDomains": [], "reportingConditions": []}
        expect(await sim.client.post(REPORTING, json=body), 201)
        await af.subscribe()
        listed = experience(0, 4)
        listed["serviceExperienceInfos"][0]["remoteEndpoint"] = [{"fqdn": "a.example"}]
        for event, domain, record in [
            ("SVC_EXPERIENCE", "SERVICE_EXPERIENCE", listed),
            ("PERF_DATA", "PERFORMANCE", performance(downlinkThroughput="1 bps")),
            ("MS_ACCESS_ACTIVITY", "MS_ACCESS_ACTIVITY", access()),
        ]:
            await af.provision(event=event)
            await af.report(ANN, record, domain=domain)


PAGE = {"origin": "http://localhost:5173"}


@pytest.mark.parametrize(
    "path", [PROVISIONING, f"{PROVISIONING}/a/configurations/b", f"/indirect{REPORTING}/a/report"]
)
async def test_a_preflight_allows_what_a_client_sends(nf_sim, path):
    asked = PAGE | {"access-control-request-method": "POST"}
    headers = expect(await nf_sim.client.request("OPTIONS", path, headers=asked), 204).headers
    assert headers["access-control-allow-origin"] == PAGE["origin"]
    assert headers["access-control-allow-methods"] == "GET, POST, PUT, PATCH, DELETE"
    allowed = "Authorization, Content-Type, 3gpp-Sbi-Correlation-Info"
    assert headers["access-control-allow-headers"] == allowed


async def test_answers_and_errors_are_open_to_the_page(nf_sim):
    body = {"externalApplicationId": APP, "supportedDomains": []}
    responses = [
        await nf_sim.client.post(REPORTING, json=body, headers=PAGE),
        await nf_sim.client.post(REPORTING, json={}, headers=PAGE),
        await nf_sim.client.get(f"{PROVISIONING}/none/at/all", headers=PAGE),
        await nf_sim.client.post(PROVISIONING, content="text", headers=PAGE),
    ]
    assert [response.status for response in responses] == [201, 400, 404, 415]
    for response in responses:
        assert response.headers["access-control-allow-origin"] == PAGE["origin"]
        assert response.headers["access-control-expose-headers"] == "Location"
        assert response.headers["vary"] == "Origin"


@pytest.mark.parametrize(
    ("allowed", "origin", "status"),
    [
        (None, "https://127.0.0.1:8443", 204),
        (None, "http://localhost.example.com", 403),
        (None, "null", 403),
        (["https://app.example.com"], "https://app.example.com", 204),
        (["https://app.example.com"], "http://localhost", 403),
        (["*"], "https://any.example.com", 204),
    ],
)
async def test_the_allowed_origins_are_a_setting(allowed, origin, status):
    async with Simulator(nf=["dcaf"], dcaf={"cors_origins": allowed} if allowed else {}) as sim:
        response = await sim.client.request("OPTIONS", REPORTING, headers={"origin": origin})
    assert response.status == status
    assert response.headers.get("access-control-allow-origin") == (
        origin if status == 204 else None
    )
