"""Processing instructions. The expected figures are worked out by hand."""

import pytest

from tests.support.adrf import report, subscription, supi
from tests.support.nwdaf import A, B, C, at, ncgi, ncgis, refusal, tai, tais
from tests.support.nwdaf_data import formatted, period, session, sessions, ues_in

EVENT = {"smfEvent": "PDU_SES_EST"}
DNN, NUMBER = "/eventNotifs/0/dnn", "/eventNotifs/0/pduSeId"
ALL = ["OCCURRENCES", "SPACING", "DURATION", "AVG_VAR", "FREQ_VAL", "MIN_MAX"]


def parameter(name=DNN, values=("a", "b"), attributes=("OCCURRENCES",), **more):
    return {"name": name, "values": list(values), "sumAttrs": list(attributes)} | more


def processed(*parameters, event=EVENT, interval=60):
    listed = {"paramProcInstructs": list(parameters)} if parameters else {}
    return {"procInstruct": {"eventId": event, "procInterval": interval} | listed}


async def entries(desk, after=60):
    (message,) = await desk.heard(after)
    (summary,) = message["dataReports"]
    return summary["eventReports"]


def counts(messages):
    summaries = [summary for message in messages for summary in message["dataReports"]]
    return [(each["procInterval"], each["eventReports"][0]["count"]) for each in summaries]


async def test_every_attribute(desk):
    await desk.subscribe(processed(parameter(NUMBER, [9, 10, 2, 77], ALL)))
    numbers = {0: 2, 10: 2, 16: 10, 20: 5, 40: 2, 41: 9, 50: 10}
    await desk.notify([session(1, t - 99, pduSeId=n) for t, n in reversed(numbers.items())])
    assert await desk.heard(59) == []
    (message,) = await desk.heard(1)
    figures = {
        "name": NUMBER,
        "values": [9, 10, 2],
        "count": 6,
        # Between equal values: 10, 30 and 34 seconds.
        "spacing": {"number": pytest.approx(74 / 3), "variance": pytest.approx(992 / 9)},
        # 2 holds for 16 seconds, 10 for 4, 2 for 1 and 9 for 9. The last has no end.
        "duration": {"number": 7.5, "variance": 32.25},
        "avgAndVar": {"number": pytest.approx(35 / 6), "variance": pytest.approx(533 / 36)},
        "mostFreqVal": 2,
        "leastFreqVal": 9,
        "minValue": "2",
        "maxValue": "10",
    }
    assert message == {
        "notifCorrId": "c",
        "notifTimestamp": at(60),
        "dataReports": [{"eventId": EVENT, "procInterval": 60, "eventReports": [figures]}],
    }


async def test_values_of_any_type_give_the_figures_that_they_can(desk):
    slices = parameter(
        "/eventNotifs/0/snssai", [{"sd": "000001", "sst": 1}], ["AVG_VAR", "MIN_MAX"]
    )
    absent = parameter("/eventNotifs/1/dnn"), parameter(NUMBER, [True, "1"])
    await desk.subscribe(processed(parameter(attributes=ALL), slices, *absent))
    await desk.report(session(1, dnn="b", pduSeId=1, snssai={"sst": 1, "sd": "000001"}))
    extremes = dict.fromkeys(("mostFreqVal", "leastFreqVal", "minValue", "maxValue"), "b")
    assert await entries(desk) == [
        {"name": DNN, "values": ["b"], "count": 1} | extremes,
        {"name": slices["name"], "values": slices["values"]},
    ]


async def test_numbers_that_no_float_holds_have_no_average(desk):
    values = [1e308, -1e308]
    await desk.subscribe(processed(parameter("/eventNotifs/0/a~1b", values, ["AVG_VAR"])))
    await desk.report(*(session(1, **{"a/b": value}) for value in values))
    assert await entries(desk) == [{"name": "/eventNotifs/0/a~1b", "values": values}]


async def test_for_each_ue(desk):
    await desk.subscribe(processed(parameter(aggrLevel="UE", supis=[supi(1), supi(2), supi(4)])))
    await desk.notify([session(who, t, dnn="a") for t, who in enumerate((2, 1, 2, 3))])
    assert [(e["supi"], e["count"]) for e in await entries(desk)] == [(supi(1), 1), (supi(2), 2)]


async def test_for_each_area(desk):
    areas = [tais(A), ncgis(B), tais(C)]
    asked = parameter("/reportList/0/type", ["LOCATION_REPORT"], aggrLevel="AOI", areas=areas)
    wish = {"amfDataSub": subscription("amf", event="LOCATION_REPORT")}
    await desk.subscribe(processed(asked, event={"amfEvent": "LOCATION_REPORT"}), dataSub=wish)
    places = [{"nrLocation": {"tai": tai(cell), "ncgi": ncgi(cell)}} for cell in (A, B, A)]
    located = [
        report("amf", n, 0, "LOCATION_REPORT") | {"location": p} for n, p in enumerate(places)
    ]
    await desk.notify(located, "amf")
    assert [(e["area"], e["count"]) for e in await entries(desk)] == [(areas[0], 3), (areas[1], 1)]


async def test_for_each_part_of_the_interval(desk):
    await desk.subscribe(processed(parameter(temporalAggrLevel=20)))
    await desk.report(session(1, dnn="a"), session(2, dnn="a"))
    await desk.sim.clock.advance(45)
    await desk.report(session(3, dnn="a"))
    assert [entry["count"] for entry in await entries(desk, 15)] == [2, 1]


async def test_other_events_pass_and_each_instruction_has_its_interval(desk):
    events = ["PDU_SES_EST", "PDU_SES_REL", "UE_IP_CH"]
    several = [{"eventId": {"smfEvent": e}, "procInterval": 10 * n} for n, e in enumerate(events)]
    wish = sessions(eventSubs=[{"event": event} for event in events])
    refused = await desk.post(wish, multiProcInstructs=several[1:], suppFeat="4")
    assert refusal(refused)[::2] == (400, "/multiProcInstructs")
    await desk.subscribe(wish, multiProcInstructs=several[1:], suppFeat="1")
    await desk.notify([session(n, event=events[n % 3]) for n in range(5)])
    raw, *summaries = await desk.heard(100)
    assert (ues_in(raw), counts(summaries)) == ([0, 3], [(10, 2), (20, 1)])
    assert summaries[0]["dataReports"][0]["eventReports"] == [
        {"name": "/eventNotifs/0/event", "values": ["PDU_SES_REL"], "count": 2}
    ]


async def test_summaries_are_clubbed_and_fetched_like_data(desk):
    asked = formatted(notifyPeriod=20)
    asked["formatInstruct"]["consTrigNotif"] = True
    await desk.subscribe(processed(interval=10), asked)
    await desk.report(session(1), session(2))
    await desk.sim.clock.advance(10)
    await desk.report(session(3))
    (message,) = await desk.heard(10)
    assert counts([(await desk.fetch(message)).json()]) == [(10, 2), (10, 1)]


async def test_the_past_is_summarised_by_its_time_stamps(desk):
    await desk.subscribe(sink="other")
    await desk.notify([session(1, t) for t in (-100, -71, -70, -10, -5)])
    await desk.subscribe(processed(interval=30), timePeriod=period(-100, -5))
    (message,) = await desk.heard()
    assert (counts([message]), message["terminationReq"]) == ([(30, 2), (30, 1), (5, 2)], "true")


async def test_an_interval_survives_a_restart_and_a_put_cuts_it_short(start):
    async with start() as desk:
        path = (await desk.subscribe(processed())).removeprefix(desk.sim.url)
        await desk.report(session(1))
    async with start() as desk:
        await desk.report(session(2), through=-1)
        await desk.sim.clock.advance(25)
        await desk.put(path)
        assert counts(await desk.heard()) == [(25, 2)]


@pytest.mark.parametrize(
    ("asked", "param"),
    [
        (processed(interval=0), "procInterval"),
        (processed(interval=10**12), "procInterval"),
        (processed(event={"smfEvent": "PDU_SES_REL"}), "eventId"),
        (processed(event={"nwdafEvent": "NF_LOAD"}), "eventId"),
        (processed(*[parameter()] * 21), "paramProcInstructs"),
        (processed(parameter("dnn")), "paramProcInstructs/0/name"),
        (processed(parameter(attributes=["MEDIAN"])), "paramProcInstructs/0/sumAttrs/0"),
        (processed(parameter(aggrLevel="AOI")), "paramProcInstructs/0/areas"),
        (processed(parameter(aggrLevel="AOI", areas=[{}])), "paramProcInstructs/0/areas/0"),
        (processed(parameter(aggrLevel="CELL")), "paramProcInstructs/0/aggrLevel"),
        (processed(parameter(supis=[supi(1)])), "paramProcInstructs/0/supis"),
        (processed(parameter(temporalAggrLevel=0)), "paramProcInstructs/0/temporalAggrLevel"),
    ],
)
async def test_a_faulty_instruction_is_named(desk, asked, param):
    assert refusal(await desk.post(asked))[::2] == (400, f"/procInstruct/{param}")
