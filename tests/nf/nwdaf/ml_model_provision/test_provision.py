"""The life of a subscription of Nnwdaf_MLModelProvision."""

import pytest

from nfsim import Simulator
from tests.support.nwdaf import HOUR, SETTINGS, UE1, A, at, nwdaf_sim, refusal, row, tais
from tests.support.nwdaf_data import MODELS, listed_in, period

pytestmark = nwdaf_sim()

SLICES = {"mLEvent": "SLICE_LOAD_LEVEL", "mLEventFilter": {"anySlice": True}}
NFS = {"mLEvent": "NF_LOAD", "mLEventFilter": {}}


@pytest.fixture
async def sim(nf_sim):
    await load(nf_sim, 0, 40)
    return nf_sim


async def load(sim, seconds, level):
    await sim.nwdaf.observe("slice-load", [row(seconds, sst=1, load=level)])


def body(sim, *events, sink="default", **more):
    return {"mLEventSubscs": list(events or [SLICES]), "notifUri": sim.sink(sink).url} | more


async def subscribe(sim, *events, **more):
    response = await sim.client.post(MODELS, json=body(sim, *events, **more))
    assert response.status == 201, response
    return response


async def heard(sim, after=0, sink="default"):
    await sim.clock.advance(after)
    bodies = [each for request in sim.sink(sink).received for each in request.json()]
    sim.sink(sink).clear()
    return [report for each in bodies for report in each["eventNotifs"]]


def url(report):
    return report["mLFileAddr"]["mLModelUrl"]


async def trained_at(sim, reports):
    return [(await sim.client.get(url(report))).json()["trainedAt"] for report in reports]


async def test_the_first_model_is_notified_at_once(sim):
    asked = SLICES | {"mLTargetPeriod": period(HOUR, 2 * HOUR)}
    response = await subscribe(sim, asked, notifCorreId="c", suppFeats="7")
    assert response.json() == body(sim, asked, notifCorreId="c", suppFeats="0")
    (request,) = await sim.sink().wait()
    (notification,) = request.json()
    (report,) = notification["eventNotifs"]
    assert response.headers["location"] == f"{sim.url}{MODELS}/{notification['subscriptionId']}"
    assert request.headers["3gpp-sbi-callback"] == "Nnwdaf_MLModelProvision_myNotification"
    assert report == {
        "event": "SLICE_LOAD_LEVEL",
        "notifCorreId": "c",
        "validityPeriod": period(HOUR, 2 * HOUR),
        "mLFileAddr": {"mLModelUrl": url(report)},
    }
    assert url(report).startswith(f"{sim.url}/nwdaf-files/v1/models/")
    assert (await sim.client.get(url(report))).headers["content-type"] == "application/json"


async def test_an_immediate_report_takes_the_place_of_the_first_notification(sim):
    await sim.nwdaf.observe("cell", [row(0, A, prbUsage=5)])
    asked = {"mLEvent": "USER_DATA_CONGESTION", "mLEventFilter": {"networkArea": tais(A)}}
    response = await subscribe(sim, asked, eventReq={"immRep": True})
    assert [each["spatialValidity"] for each in response.json()["mLEventNotifs"]] == [tais(A)]
    assert await heard(sim) == []


async def test_new_observations_bring_one_new_model_after_the_pause(sim):
    await subscribe(sim)
    (first,) = await heard(sim, 10)
    await load(sim, 5, 80)
    await load(sim, 10, 80)
    assert await heard(sim, 49) == []
    (listed,) = await listed_in(sim, "Model subscriptions")
    assert (listed["events"], listed["due"]) == (["SLICE_LOAD_LEVEL"], at(60))
    (second,) = await heard(sim, 1)
    assert await trained_at(sim, [first, second]) == [at(0), at(60)]
    assert await heard(sim, HOUR - 1) == []
    assert (await sim.client.get(url(first))).status == 200
    await sim.clock.advance(1)
    assert [(await sim.client.get(url(r))).status for r in (first, second)] == [404, 200]


async def test_a_model_that_has_not_changed_is_no_news(sim):
    await subscribe(
        sim, {"mLEvent": "SLICE_LOAD_LEVEL", "mLEventFilter": {"snssais": [{"sst": 1}]}}
    )
    await heard(sim, 100)
    await sim.nwdaf.observe("slice-load", [row(100, sst=2, load=1)])
    assert await heard(sim, HOUR) == []


async def test_rows_loaded_ahead_count_when_the_clock_reaches_them(sim):
    await load(sim, 500, 80)
    await subscribe(sim)
    assert await trained_at(sim, await heard(sim, HOUR)) == [at(0), at(500)]


async def test_periodic_reports_run_until_the_end_inclusive(sim):
    rules = {"notifMethod": "PERIODIC", "repPeriod": 100, "monDur": at(300)}
    location = (await subscribe(sim, eventReq=rules)).headers["location"]
    await load(sim, 150, 80)
    assert await heard(sim, 99) == []
    assert await trained_at(sim, await heard(sim, 201)) == [at(0), at(200), at(200)]
    assert (await sim.client.delete(location)).status == 404


@pytest.mark.parametrize(
    ("event", "rules", "reports"),
    [
        ({}, {"notifMethod": "ONE_TIME"}, 1),
        ({}, {"maxReportNbr": 2}, 2),
        ({}, {"monDur": at(250)}, 3),
        ({"expiryTime": at(150)}, {}, 2),
    ],
)
async def test_it_ends_by_its_terms_and_its_last_model_stays(sim, event, rules, reports):
    location = (await subscribe(sim, SLICES | event, eventReq=rules)).headers["location"]
    for seconds in (100, 200, 300):
        await sim.clock.advance(100)
        await load(sim, seconds, seconds / 10)
    assert await trained_at(sim, await heard(sim)) == [at(0), at(100), at(200)][:reports]
    assert (await sim.client.delete(location)).status == 404


async def test_an_event_that_has_expired_is_left_out(sim):
    instances = SLICES | {"mLEvent": "NSI_LOAD_LEVEL"}
    await subscribe(sim, SLICES | {"expiryTime": at(50)}, instances)
    assert len(await heard(sim, 100)) == 2
    await load(sim, 100, 1)
    assert [report["event"] for report in await heard(sim)] == ["NSI_LOAD_LEVEL"]


async def test_a_muted_subscription_gets_the_present_model_when_it_asks(sim):
    location = (await subscribe(sim, eventReq={"notifFlag": "DEACTIVATE"})).headers["location"]
    await load(sim, 0, 80)
    assert await heard(sim, 100) == []
    await sim.client.put(location, json=body(sim, eventReq={"notifFlag": "RETRIEVAL"}))
    await load(sim, 100, 10)
    assert await trained_at(sim, await heard(sim, 100)) == [at(100)]


async def test_a_new_subscription_with_retrieval_gets_one_report(sim):
    await subscribe(sim, eventReq={"notifFlag": "RETRIEVAL"})
    await load(sim, 0, 80)
    assert await trained_at(sim, await heard(sim, 100)) == [at(0)]


async def test_unmuting_a_periodic_subscription_sends_the_present_model(sim):
    periodic = {"notifMethod": "PERIODIC", "repPeriod": 100}
    created = await subscribe(sim, eventReq=periodic | {"notifFlag": "DEACTIVATE"})
    assert await heard(sim, 250) == []
    await sim.client.put(created.headers["location"], json=body(sim, eventReq=periodic))
    assert await trained_at(sim, await heard(sim, 99)) == [at(250)]


async def test_the_end_of_a_muted_subscription_sends_the_models_that_changed(sim):
    await sim.nwdaf.observe("slice-load", sst=2, load=10)
    events = [SLICES | {"mLEventFilter": {"snssais": [{"sst": sst}]}} for sst in (1, 2)]
    await subscribe(sim, *events, eventReq={"notifFlag": "RETRIEVAL", "monDur": at(300)})
    assert len(await heard(sim)) == 2
    for seconds in (100, 200):
        await sim.clock.advance(100)
        await load(sim, seconds, seconds / 10)
    assert await heard(sim, 99) == []
    (report,) = await heard(sim, 1)
    model = (await sim.client.get(url(report))).json()
    assert (model["trainedAt"], model["filter"]) == (at(200), events[0]["mLEventFilter"])


async def test_a_put_leaves_the_earlier_file_for_an_hour(sim):
    location = (await subscribe(sim)).headers["location"]
    (first,) = await heard(sim, 10)
    await sim.client.put(location, json=body(sim))
    (second,) = await heard(sim, HOUR - 1)
    assert (await sim.client.get(url(first))).status == 200
    await sim.clock.advance(1)
    assert [(await sim.client.get(url(r))).status for r in (first, second)] == [404, 200]


async def test_events_without_a_model_are_reported(sim):
    over = SLICES | {"mLTargetPeriod": period(-HOUR, 0)}
    failing = [NFS, {"mLEvent": "NO_SUCH_EVENT", "mLEventFilter": {}}, over]
    response = await subscribe(sim, *failing, SLICES)
    assert response.json()["failEventReports"] == [
        {"event": event["mLEvent"], "failureCode": "UNAVAILABLE_ML_MODEL"} for event in failing
    ]
    assert len(await heard(sim)) == 1
    response = await sim.client.post(MODELS, json=body(sim, *failing))
    assert refusal(response) == (500, "UNAVAILABLE_ML_MODEL_FOR_ALLEVENTS", None)


async def test_put_moves_it_a_refused_put_changes_nothing_and_delete_ends_it(sim):
    location = (await subscribe(sim)).headers["location"]
    await heard(sim)
    response = await sim.client.put(location, json=body(sim, sink="other"))
    assert (response.status, response.json()) == (200, body(sim, sink="other"))
    assert (await sim.client.put(location, json=body(sim, NFS))).status == 500
    await load(sim, 0, 80)
    assert (len(await heard(sim, 60, "other")), await heard(sim)) == (2, [])
    assert (await sim.client.delete(location)).status == 204
    await load(sim, 60, 10)
    assert await heard(sim, 60, "other") == []
    for response in (
        await sim.client.delete(location),
        await sim.client.put(location, json=body(sim)),
    ):
        assert refusal(response) == (404, "SUBSCRIPTION_NOT_FOUND", None)


async def test_a_consumer_that_has_forgotten_it_ends_it(sim):
    sim.sink().fail(404, cause="SUBSCRIPTION_NOT_FOUND")
    location = (await subscribe(sim)).headers["location"]
    await sim.clock.advance(0)
    assert (await sim.client.delete(location)).status == 404


@pytest.mark.parametrize(
    ("change", "cause", "param"),
    [
        ({"mLEventFilter": {}}, "MANDATORY_IE_MISSING", "mLEventFilter/snssais"),
        ({"expiryTime": at(0)}, "OPTIONAL_IE_INCORRECT", "expiryTime"),
        ({"mLTargetPeriod": period(9, 8)}, "OPTIONAL_IE_INCORRECT", "mLTargetPeriod/stopTime"),
        (NFS | {"tgtUe": {"anyUe": True, "supis": [UE1]}}, "MANDATORY_IE_INCORRECT", "tgtUe"),
    ],
)
async def test_a_faulty_event_is_named(sim, change, cause, param):
    response = await sim.client.post(MODELS, json=body(sim, SLICES, SLICES | change))
    assert refusal(response) == (400, cause, f"/mLEventSubscs/1/{param}")


async def test_limits_and_far_times(sim):
    assert (await sim.client.post(MODELS, json=body(sim, *[SLICES] * 51))).status == 400
    response = await sim.client.post(MODELS, json=body(sim, notifUri="nowhere"))
    assert refusal(response) == (400, "MANDATORY_IE_INCORRECT", "/notifUri")
    ever = {"startTime": "0001-01-01T00:00:00Z", "stopTime": "9999-12-31T23:59:59Z"}
    rules = {"notifMethod": "PERIODIC", "repPeriod": 10**12, "immRep": True}
    response = await subscribe(sim, SLICES | {"mLTargetPeriod": ever}, eventReq=rules)
    assert response.json()["mLEventNotifs"][0]["validityPeriod"] == ever | {"startTime": at(0)}


async def test_models_and_a_pending_training_survive_a_restart(tmp_path):
    async with Simulator(db=tmp_path / "db", **SETTINGS) as sim:
        await load(sim, 0, 40)
        await subscribe(sim)
        path = url((await heard(sim))[0]).removeprefix(sim.url)
        await load(sim, 0, 80)
    async with Simulator(db=tmp_path / "db", **SETTINGS) as sim:
        assert (await sim.client.get(path)).json()["trainedAt"] == at(0)
        assert await trained_at(sim, await heard(sim, 200)) == [at(60)]


async def test_evt_req_is_the_earlier_name_of_event_req(sim):
    created = await subscribe(sim, evtReq={"immRep": True})
    assert created.json().keys() == {*body(sim), "evtReq", "mLEventNotifs"}
    assert await heard(sim) == []


@pytest.mark.parametrize(
    ("rules", "pointer"),
    [({"notifMethod": "PERIODIC"}, "/evtReq/repPeriod"), ({"immRep": "yes"}, "/evtReq/immRep")],
)
async def test_a_faulty_evt_req_is_refused_by_that_name(sim, rules, pointer):
    response = await sim.client.post(MODELS, json=body(sim, evtReq=rules))
    assert (response.status, refusal(response)[2]) == (400, pointer)


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"evtReq": {"immRep": True}, "eventReq": {"immRep": True}}, []),
        ({"evtReq": {"immRep": True}, "eventReq": {}}, ["/evtReq"]),
        ({"evtReq": {"repPeriod": 5}}, ["/evtReq/repPeriod"]),
        ({"eventReq": {"grpRepTime": 5}}, ["/eventReq/grpRepTime"]),
        ({"eventReq": {"sampRatio": 5}}, ["/eventReq/sampRatio"]),
        ({"mLEventSubscs": [SLICES | {"modelId": 1}]}, ["/mLEventSubscs/0/modelId"]),
        (
            {"mLEventSubscs": [SLICES | {"mLEventFilter": {"anySlice": True, "dnns": ["ims"]}}]},
            ["/mLEventSubscs/0/mLEventFilter/dnns"],
        ),
    ],
)
async def test_what_has_no_effect_is_reported(sim, attributes, expected):
    await subscribe(sim, **attributes)
    (entry,) = (each for each in sim.journal.entries() if each.request.path == MODELS)
    assert [each.pointer for each in entry.ignored] == expected
