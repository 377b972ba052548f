import asyncio
import contextlib

import pytest

from nfsim import Simulator
from nfsim.core.http.messages import Response, json_response
from nfsim.ue import DataCollectionClient, DataCollectionError, Listener, State
from tests.support.dcaf import (
    ANN,
    APP,
    REPORTING,
    Parties,
    at,
    circle,
    experience,
    performance,
    position,
    specific,
    traffic,
    trip,
    uplinks_of,
    window,
    with_dcaf,
)
from tests.support.peer import Peer

pytestmark = with_dcaf()

COMM = "COMMUNICATION"


class App(Listener):
    def __init__(self):
        self.heard = []

    def data_collection_and_reporting_configuration_changed(self):
        self.heard.append("changed")

    def data_collection_client_busy(self):
        self.heard.append("busy")

    def impending_data_collection_client_failure(self):
        self.heard.append("failing")


class Bench(Parties):
    def __init__(self, sim, cleanup):
        super().__init__(sim)
        self.cleanup = cleanup
        self.app = App()

    async def client(self, url=None, consent=False, **options):
        ue = DataCollectionClient(
            url or self.sim.url, gpsi=ANN, clock=self.sim.clock.now, **options
        )
        self.ue = await self.cleanup.enter_async_context(ue)
        await ue.register_ue_application(APP, "acme", self.app, consent=consent)
        return ue

    async def start(self, *conditions, event="UE_COMM", options=None, **rules):
        self.path = await self.provision(event=event, dataReportingConditions=conditions, **rules)
        self.consumer = await self.subscribe(event)
        return await self.client(**options or {})

    async def wait(self, seconds):
        await self.sim.clock.advance(seconds)
        await self.ue.poll()

    async def dcaf(self, *answers, **session):
        """Another DCAF. It gives these answers, then accepts everything."""
        answers = list(answers)
        conditions = {"reportingConditions": {COMM: [every(10)]}}
        session = {
            "externalApplicationId": APP,
            "supportedDomains": [COMM],
            **conditions,
            **session,
        }

        async def handle(request):
            if answers and (answer := answers.pop(0)):
                return answer
            if request.path.endswith("/sessions"):
                return json_response(201, session, {"location": f"sessions/{len(peer.requests)}"})
            return json_response(200, session) if request.method == "GET" else Response(204)

        peer = await self.cleanup.enter_async_context(Peer(handle))
        return peer


def every(seconds):
    return {"type": "INTERVAL", "period": seconds}


def calls(peer):
    return [f"{r.method} {r.path.removeprefix(REPORTING)}".strip() for r in peer.requests]


def reported(peer):
    reports = [r.json() for r in peer.requests if r.path.endswith("/report")]
    return [[record["uplinkVolume"] for record in r["communicationRecords"]] for r in reports]


@pytest.fixture
async def bench(nf_sim):
    async with contextlib.AsyncExitStack() as cleanup:
        yield Bench(nf_sim, cleanup)


async def test_the_five_states(bench):
    ue = await bench.start(every(10))
    assert ue.state == State.REGISTERED
    with pytest.raises(DataCollectionError, match="registered already"):
        await ue.register_ue_application(APP, "acme")
    configuration = ue.get_data_collection_and_reporting_configuration()
    assert (configuration["reportingConditions"][COMM][0]["period"], ue.state) == (10, State.READY)
    for step, state in [
        (lambda: ue.report_ue_data(COMM, traffic()), State.ACTIVE),
        (ue.ue_application_busy, State.BUSY),
        (lambda: ue.ue_application_busy(False), State.ACTIVE),
        (ue.ue_application_busy, State.BUSY),
        (lambda: ue.report_ue_data(COMM, traffic()), State.ACTIVE),
        (ue.deregister_ue_application, State.IDLE),
    ]:
        await step()
        assert ue.state == state
    with pytest.raises(DataCollectionError, match="no application is registered"):
        await ue.report_ue_data(COMM, traffic())
    await ue.register_ue_application(APP, "acme")
    assert ue.state == State.REGISTERED


async def test_records_wait_for_the_interval_which_does_not_drift(bench):
    ue = await bench.start(every(10))
    for seconds, volume in [(0, 1), (9, 2), (4, 3)]:
        await bench.wait(seconds)
        assert await ue.report_ue_data(COMM, traffic(volume, volume))
    assert await bench.consumer.uplinks() == [[1, 2]]
    await bench.wait(7)
    assert await bench.consumer.uplinks() == [[1, 2], [3]]


@pytest.mark.parametrize(
    ("below", "expected"), [(False, [[5, 10, 11], [12, 3, 20]]), (True, [[5], [10, 11, 12, 3]])]
)
async def test_a_threshold_reports_when_it_is_crossed(bench, below, expected):
    condition = {"parameter": "uplinkVolume", "threshold": 10, "reportWhenBelow": below}
    ue = await bench.start({"type": "THRESHOLD", **condition})
    for time, volume in enumerate([5, 10, 11, 12, 3, 20]):
        await ue.report_ue_data(COMM, traffic(time, volume))
    assert await bench.consumer.uplinks() == expected


@pytest.mark.parametrize(
    ("event", "domain", "parameter", "threshold", "records"),
    [
        (
            "PERF_DATA",
            "PERFORMANCE",
            "uplinkThroughput",
            1e6,
            [performance(uplinkThroughput=rate) for rate in ("900 Kbps", "1.1 Mbps")],
        ),
        ("SVC_EXPERIENCE", "SERVICE_EXPERIENCE", "mos", 4, [experience(0, 3), experience(1, 4.5)]),
    ],
)
async def test_a_threshold_on_a_bit_rate_or_a_nested_value(
    bench, event, domain, parameter, threshold, records
):
    condition = {"type": "THRESHOLD", "parameter": parameter, "threshold": threshold}
    ue = await bench.start(condition, event=event)
    for count, record in enumerate(records):
        await ue.report_ue_data(domain, record)
        assert len(await bench.consumer.notifications()) == count


@pytest.mark.parametrize(
    ("trigger", "domain", "places"),
    [
        ("LOCATION", "LOCATION", [position(0, lat, 0) for lat in (1, 1, 2)]),
        ("DESTINATION", "PLANNED_TRIPS", [trip(to=(lat, 0)) for lat in (1, 1, 2)]),
    ],
)
async def test_a_new_place_is_an_event(bench, trigger, domain, places):
    ue = await bench.start({"type": "EVENT", "eventTrigger": trigger})
    for volume, record in enumerate(places, 1):
        await ue.report_ue_data(COMM, traffic(volume, volume))
        assert not await ue.report_ue_data(domain, record)  # that domain is not provisioned
    assert await bench.consumer.uplinks() == [[1], [2, 3]]


async def test_a_sampling_rule_takes_one_record_a_period_within_its_area(bench):
    rule = {"samplingPeriod": 5, "locationFilter": circle(51, 0)}
    ue = await bench.start(every(60), dataSamplingRules=[rule])
    taken = [await ue.report_ue_data(COMM, traffic(0, 1))]  # its place is not known
    await ue.report_ue_data("LOCATION", position(0, 51.01, 0))
    taken += [await ue.report_ue_data(COMM, traffic(t, t)) for t in (2, 3, 4, 8, 9)]
    await ue.report_ue_data("LOCATION", position(20, 52, 0))
    taken += [await ue.report_ue_data(COMM, traffic(20, 20))]
    assert taken == [False, True, False, True, False, True, False]  # stamped 3, 5 and 10
    await bench.wait(60)
    assert await bench.consumer.uplinks() == [[2, 4, 9]]


@pytest.mark.parametrize(("percent", "least", "most"), [(0, 0, 0), (25, 15, 35), (100, 100, 100)])
async def test_the_reporting_probability(bench, percent, least, most):
    dcaf = await bench.dcaf(reportingRules={COMM: [{"reportingProbability": percent}]})
    ue = await bench.client(dcaf.url, seed=1)
    for volume in range(100):
        await ue.report_ue_data(COMM, traffic(0, volume))
        await bench.wait(10)
    assert least <= len(reported(dcaf)) <= most
    assert all(len(report) == 1 for report in reported(dcaf))


async def test_a_change_comes_with_the_answer_to_a_report(bench):
    ue = await bench.start(every(10))
    await bench.patch(bench.path, dataReportingConditions=[every(3)])
    await ue.report_ue_data(COMM, traffic(0, 1))
    await bench.wait(10)
    assert bench.app.heard == ["changed"]
    await ue.report_ue_data(COMM, traffic(1, 2))
    await bench.wait(3)
    assert await bench.consumer.uplinks() == [[1], [2]]


@with_dcaf(session_validity=100, session_idle=100)
async def test_the_session_is_renewed_before_it_runs_out(bench):
    ue = await bench.client()
    assert not await ue.report_ue_data(COMM, traffic())
    await bench.provision()
    await bench.wait(74)
    assert bench.app.heard == []
    await bench.wait(1)
    assert bench.app.heard == ["changed"]
    assert await ue.report_ue_data(COMM, traffic())


@with_dcaf(session_idle=5)
async def test_a_session_that_has_expired_is_replaced_and_nothing_is_lost(bench):
    ue = await bench.start(every(10))
    await ue.report_ue_data(COMM, traffic(0, 1))
    await bench.wait(10)
    assert await bench.consumer.uplinks() == [[1]]


async def test_a_domain_that_is_withdrawn_is_switched_off(bench):
    ue = await bench.start(every(10))
    await ue.report_ue_data(COMM, traffic())
    await bench.sim.client.delete(bench.path)
    await bench.wait(10)
    assert (bench.app.heard, await ue.report_ue_data(COMM, traffic())) == (["changed"], False)


async def test_only_what_is_collected_and_sent_with_consent_has_the_gpsi(bench):
    ue = await bench.start(every(10))
    await ue.report_ue_data(COMM, traffic(0, 1))
    await ue.set_user_consent(True)
    await ue.report_ue_data(COMM, traffic(0, 2))
    await bench.wait(10)
    await ue.report_ue_data(COMM, traffic(0, 3))
    await ue.set_user_consent(False)
    await ue.deregister_ue_application()
    entries = await bench.consumer.entries()
    assert [(e.get("gpsi"), *uplinks_of([e])) for e in entries] == [(None, 1), (ANN, 2), (None, 3)]


async def test_consent_and_a_new_identifier_replace_the_session(bench):
    dcaf = await bench.dcaf()
    ue = await bench.client(dcaf.url, headers={"Authorization": "Bearer x"})
    for consent in (True, True, False):
        await ue.set_user_consent(consent)
    await ue.report_ue_data(COMM, traffic())
    await ue.reset_client_reporting_identifier()
    assert calls(dcaf) == [
        "POST",
        "DELETE /1",
        "POST",
        "DELETE /3",
        "POST",
        "POST /5/report",
        "DELETE /5",
        "POST",
    ]
    header = "3gpp-sbi-correlation-info"
    first, named, again, fresh = [r.headers[header] for r in dcaf.requests if header in r.headers]
    assert (named, again, first[:9], fresh[:9]) == (ANN, first, "clientid-", "clientid-")
    assert fresh != first
    assert {request.headers["authorization"] for request in dcaf.requests} == {"Bearer x"}


async def test_consent_is_withdrawn_even_while_the_dcaf_fails(bench):
    dcaf = await bench.dcaf(None, Response(503), Response(503))
    ue = await bench.client(dcaf.url, consent=True)
    await ue.report_ue_data(COMM, traffic())
    await ue.set_user_consent(False)
    await bench.wait(10)
    assert calls(dcaf) == ["POST", "DELETE /1", "POST", "POST", "POST /4/report"]
    assert dcaf.requests[3].headers["3gpp-sbi-correlation-info"].startswith("clientid-")


@pytest.mark.parametrize(
    "how", ["deregister_ue_application", "impending_ue_application_failure", "close", "timeout"]
)
async def test_leaving_flushes_and_then_destroys_the_session(bench, how):
    dcaf = await bench.dcaf()
    ue = await bench.client(dcaf.url, timeout=5)
    await ue.report_ue_data(COMM, traffic(0, 7))
    await (bench.wait(5) if how == "timeout" else getattr(ue, how)())
    assert (calls(dcaf), reported(dcaf)) == (["POST", "POST /1/report", "DELETE /1"], [[7]])
    assert ue.state == State.IDLE


async def test_a_failed_flush_keeps_the_registration_and_the_records(bench):
    dcaf = await bench.dcaf(None, Response(503))
    ue = await bench.client(dcaf.url)
    await ue.report_ue_data(COMM, traffic(0, 7))
    with pytest.raises(DataCollectionError) as failure:
        await ue.deregister_ue_application()
    assert (failure.value.status, ue.state) == (503, State.ACTIVE)
    await ue.deregister_ue_application()
    assert reported(dcaf) == [[7], [7]]


async def test_it_buffers_through_an_outage_and_says_when_it_is_full(bench):
    dcaf = await bench.dcaf(None, Response(503))
    ue = await bench.client(dcaf.url, buffer=2)
    await ue.report_ue_data(COMM, traffic(0, 1))
    await bench.wait(10)
    assert [await ue.report_ue_data(COMM, traffic(0, n)) for n in (2, 3, 4)] == [True, False, False]
    assert bench.app.heard == ["busy"]
    await bench.wait(5)
    await bench.wait(5)
    assert reported(dcaf) == [[1], [1], [2]]
    assert await ue.report_ue_data(COMM, traffic())


@pytest.mark.parametrize(
    ("condition", "domain", "record"),
    [
        ({"type": "THRESHOLD", "parameter": "uplinkVolume", "threshold": 9}, COMM, traffic(3, 10)),
        ({"type": "EVENT", "eventTrigger": "LOCATION"}, "LOCATION", position(3, 51, 0)),
    ],
)
async def test_a_record_that_finds_no_room_still_meets_a_condition(
    bench, condition, domain, record
):
    ue = await bench.start(condition, options={"buffer": 2})
    for volume in (1, 2):
        await ue.report_ue_data(COMM, traffic(volume, volume))
    assert not await ue.report_ue_data(domain, record)
    assert (await bench.consumer.uplinks(), bench.app.heard) == ([[1, 2]], ["busy"])
    assert await ue.report_ue_data(COMM, traffic(4, 4))


async def test_leaving_the_sampled_area_counts_while_the_buffer_is_full(bench):
    rule = {"locationFilter": circle(51, 0)}
    ue = await bench.start(every(10), dataSamplingRules=[rule], options={"buffer": 1})
    await ue.report_ue_data("LOCATION", position(0, 51, 0))
    assert await ue.report_ue_data(COMM, traffic(1, 1))
    await ue.report_ue_data("LOCATION", position(2, 52, 0))
    await bench.wait(10)
    assert not await ue.report_ue_data(COMM, traffic(10, 2))


async def test_a_report_that_is_too_large_is_halved_and_a_redirect_is_followed(bench):
    dcaf = await bench.dcaf(None, Response(413), Response(307, headers={"location": "/b/report"}))
    ue = await bench.client(dcaf.url)
    for volume in (1, 2):
        await ue.report_ue_data(COMM, traffic(0, volume))
    await bench.wait(10)
    assert (reported(dcaf), calls(dcaf)[3]) == ([[1, 2], [1], [1], [2]], "POST /b/report")


async def test_a_dcaf_that_refuses_a_new_session_stops_the_client(bench):
    dcaf = await bench.dcaf(None, Response(404), Response(403))
    ue = await bench.client(dcaf.url)
    await ue.report_ue_data(COMM, traffic())
    await bench.wait(10)
    assert (bench.app.heard, ue.state) == (["failing"], State.IDLE)


@pytest.mark.parametrize("answer", [Response(403), json_response(201, {"sessionId": 5})])
async def test_a_failed_registration_leaves_it_idle(bench, answer):
    dcaf = await bench.dcaf(answer)
    with pytest.raises(DataCollectionError):
        await bench.client(dcaf.url)
    assert (bench.app.heard, bench.ue.state) == ([], State.IDLE)


async def test_it_reads_the_arrays_of_annex_b_and_sends_context_ids(bench):
    conditions = [{"dataDomain": COMM, "conditions": [every(3) | {"contextIds": ["c"]}]}]
    dcaf = await bench.dcaf(reportingConditions=conditions)
    ue = await bench.client(dcaf.url)
    record = {"timeInterval": window(0, 1), "uplinkVolume": 1}
    await ue.report_ue_data(COMM, record)
    await bench.wait(3)
    sent = record | {"timestamp": at(0), "contextIds": ["c"]}
    assert dcaf.requests[1].json() == {"externalApplicationId": APP, "communicationRecords": [sent]}


@pytest.mark.parametrize(
    ("domain", "record"),
    [
        ("WEATHER", traffic()),
        (COMM, traffic(0, -1)),
        (COMM, traffic(timeInterval=window(2, 1))),
        (COMM, traffic(extra=float("nan"))),
        (COMM, traffic(extra=object())),
    ],
)
async def test_a_bad_record_is_refused_at_once(bench, domain, record):
    ue = await bench.start(every(10))
    with pytest.raises(ValueError, match=r"domain must be|not a record of"):
        await ue.report_ue_data(domain, record)


async def test_without_a_clock_it_reports_by_itself():
    async with Simulator(nf=["dcaf"], dcaf={"report_interval": 1}) as sim:
        af = Parties(sim)
        await af.provision()
        consumer = await af.subscribe()
        async with DataCollectionClient(sim.url) as ue:
            await ue.register_ue_application(APP, "acme")
            await ue.report_ue_data(COMM, traffic(0, 7))
            await sim.sink(consumer.name).wait(1)
        assert await consumer.uplinks() == [[7]]
        assert "nfsim-ue" not in [task.get_name() for task in asyncio.all_tasks()]


async def test_a_refused_application_record_does_not_take_the_others_with_it(bench, caplog):
    ue = await bench.start(every(10), event="MS_CONSUMPTION")
    for item, record_type in (("a", "urn:x"), ("b", "urn:qoe"), ("c", "urn:x")):
        await ue.report_ue_data("APPLICATION_SPECIFIC", specific([item], record_type))
    await bench.wait(10)
    assert [i for entry in await bench.consumer.entries() for i in entry["msConsumps"]] == [
        "a",
        "c",
    ]
    assert "1 records are dropped" in caplog.text
    assert bench.sim.journal.entries(ignored=True) == []


async def test_what_it_does_not_follow_is_logged(bench, caplog):
    conditions = [{"type": "SUNSET"}, {"type": "EVENT", "eventTrigger": "RAIN"}]
    await bench.start(*conditions, dataReportingRules=[{"dataPackagingStrategy": "zip"}])
    assert [record.getMessage() for record in caplog.records if record.name == "nfsim.ue"] == [
        "COMMUNICATION has a condition of the unknown type 'SUNSET', which is never met",
        "COMMUNICATION has the unknown eventTrigger 'RAIN', which never occurs",
        "COMMUNICATION has a dataPackagingStrategy, but is reported as plain JSON",
    ]


async def test_a_record_is_in_each_of_its_places(bench):
    ue = await bench.start(every(10), dataSamplingRules=[{"locationFilter": circle(2, 2)}])
    assert await ue.report_ue_data(COMM, traffic(location=[circle(1, 1), circle(2, 2)]))
    assert not await ue.report_ue_data(COMM, traffic(location=[circle(1, 1)]))
