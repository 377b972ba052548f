import pytest

from nfsim import NfsimError
from tests.support.nwdaf import (
    DAY,
    HOUR,
    NEXT_HOUR,
    OVERRIDES,
    UE1,
    UE2,
    at,
    between,
    heard,
    heard_loads,
    nwdaf_sim,
    refusal,
    results,
    subscribe,
)

pytestmark = nwdaf_sim()

LOAD = "LOAD_LEVEL_INFORMATION"
PATH = f"{OVERRIDES}/SLICE_LOAD_LEVEL"
SLICE = {"sst": 1, "sd": "00000a"}
OURS = {"snssais": [SLICE]}


def result(load):
    return {"sliceLoadLevelInfos": [{"loadLevelInformation": load} | OURS]}


async def load(sim, requirement=None, **filters):
    found = await results(sim, LOAD, None, requirement, **filters or OURS)
    return found[0]["loadLevelInformation"] if found else None


def marks(sim, direction):
    return [e.marks for e in sim.journal.entries() if e.nf == "nwdaf" and e.direction == direction]


@pytest.fixture
async def sim(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", [SLICE | {"load": 10}, {"sst": 2, "load": 20}])
    return nf_sim


async def test_a_pinned_result_answers_its_filter_until_it_is_deleted(sim):
    pinned = {"filter": OURS, "result": result(99)}
    assert (await sim.client.put(PATH, json=pinned)).status == 204
    assert (await sim.client.get(PATH)).json() == {"overrides": [pinned]}
    sim.journal.clear()
    assert await load(sim, snssais=[{"sst": 7}, {"sst": 1, "sd": "00000A"}]) == 99
    assert await load(sim, snssais=[{"sst": 2}]) == 20
    assert marks(sim, "in") == [("scripted",), ()]
    assert await load(sim, between(-DAY, -HOUR)) == await load(sim, NEXT_HOUR) == 99
    assert (await sim.client.delete(PATH)).status == 204
    assert await load(sim) == 10


async def test_the_narrowest_then_the_newest_applies_and_one_can_be_deleted(sim):
    await sim.nwdaf.override(LOAD, result(1), filter=OURS)
    await sim.nwdaf.override(LOAD, result(2), filter={"snssais": [SLICE, {"sst": 5}]})
    await sim.nwdaf.override(LOAD, result(3))
    assert (await load(sim), await load(sim, anySlice=True)) == (2, 3)
    await sim.client.delete(PATH, params={"filter": {"snssais": [{"sst": 5}, SLICE]}})
    assert await load(sim) == 1
    await sim.nwdaf.override(LOAD, result(4), filter=OURS)
    assert len((await sim.client.get(PATH)).json()["overrides"]) == 2


async def test_an_empty_result_pins_no_data(sim):
    await sim.nwdaf.override(LOAD, {})
    assert await load(sim) is None
    await sim.reset()
    assert (await sim.client.get(PATH)).json() == {"overrides": []}


async def test_thresholds_fire_on_pinned_results_and_the_journal_marks_them(sim):
    await subscribe(
        sim, {"event": "SLICE_LOAD_LEVEL", "snssaia": [SLICE], "loadLevelThreshold": 80}
    )
    for value in (50, 90, 95):
        await sim.nwdaf.override(LOAD, result(value), filter=OURS)
    await sim.nwdaf.clear_overrides(LOAD)
    assert await heard_loads(sim) == [90, 10]
    assert marks(sim, "out") == [("scripted",), ()]


async def test_periodic_and_immediate_reports_say_exactly_what_was_pinned_for_the_ue(nf_sim):
    pinned = {
        "expiry": at(HOUR),
        "abnorBehavrs": [{"excep": {"excepId": "UNEXPECTED_WAKEUP"}, "supis": [UE1, UE2]}],
    }
    await nf_sim.nwdaf.override("ABNORMAL_BEHAVIOUR", pinned, tgt_ue={"supis": [UE1]})
    event = {
        "event": "ABNORMAL_BEHAVIOUR",
        "exptAnaType": "MOBILITY",
        "extraReportReq": {"maxSupiNbr": 1},
    }
    events = [event | {"tgtUe": {"supis": [supi]}} for supi in (UE1, UE2)]
    reporting = {"immRep": True, "notifMethod": "PERIODIC", "repPeriod": 60}
    created = await subscribe(nf_sim, *events, evtReq=reporting)
    report = {"event": "ABNORMAL_BEHAVIOUR"} | pinned
    assert created.json()["eventNotifications"] == [report | {"timeStampGen": at(0)}]
    assert marks(nf_sim, "in") == [("scripted",)]
    await nf_sim.clock.advance(60)
    assert await heard(nf_sim) == [report | {"timeStampGen": at(60)}]


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({}, "/result"),
        ({"result": result("high")}, "/result/sliceLoadLevelInfos/0/loadLevelInformation"),
        ({"result": {"svcExps": [{"svcExprc": {}}]}}, "/result/svcExps"),
        ({"result": result(1) | {"start": at(1), "expiry": at(0)}}, "/result/expiry"),
        ({"result": result(1), "filter": {"snssai": SLICE}}, "/filter/snssai"),
        ({"result": result(1), "filters": OURS}, "/filters"),
    ],
)
async def test_a_faulty_override_is_refused_and_pins_nothing(sim, body, pointer):
    status, _, named = refusal(await sim.client.put(PATH, json=body))
    assert (status, named) == (400, pointer)
    assert await load(sim) == 10


async def test_an_unknown_event_is_named(sim):
    assert (await sim.client.put(f"{OVERRIDES}/NF_LAOD", json={"result": {}})).status == 404
    with pytest.raises(NfsimError, match="NF_LAOD"):
        await sim.nwdaf.override("NF_LAOD", {})


@pytest.mark.parametrize("pinned", [{"b": 1}, [1]])
async def test_an_untyped_attribute_of_another_shape_does_not_match(nf_sim, pinned):
    def filters(value):
        return {"exptAnaType": "COMMUN", "exptUeBehav": {"batteryIndication": {"later": value}}}

    event, found = "ABNORMAL_BEHAVIOUR", [{"excep": {"excepId": "UNEXPECTED_LARGE_RATE_FLOW"}}]
    await nf_sim.nwdaf.override(event, {"abnorBehavrs": found}, filter=filters(pinned))
    assert await results(nf_sim, event, {"supis": [UE1]}, **filters(pinned)) == found
    assert await results(nf_sim, event, {"supis": [UE1]}, **filters(1)) == []


INTERNET = "internet.mnc001.mcc001.gprs"


def tracking_area(tac):
    return {"networkArea": {"tais": [{"plmnId": {"mcc": "001", "mnc": "01"}, "tac": tac}]}}


@pytest.mark.parametrize(
    ("scripted", "asked", "applies"),
    [
        ({"dnns": ["Internet"]}, {"dnns": [INTERNET]}, True),
        ({"dnns": [INTERNET]}, {"dnns": ["ims", "INTERNET"]}, True),
        ({"dnns": [INTERNET]}, {"dnns": ["internet.mnc002.mcc001.gprs"]}, False),
        ({"dnns": ["internet"]}, {"dnns": ["internet.example"]}, False),
        ({"snssais": [{"sst": 2, "sd": "FFFFFF"}]}, {"snssais": [{"sst": 2}]}, True),
        ({"snssais": [{"sst": 2}]}, {"snssais": [{"sst": 2, "sd": "000000"}]}, False),
        (
            {"nsiIdInfos": [{"snssai": {"sst": 2}}]},
            {"nsiIdInfos": [{"snssai": {"sst": 2, "sd": "ffffff"}}]},
            True,
        ),
        (tracking_area("00A1"), tracking_area("0000a1"), True),
        (tracking_area("00A1"), tracking_area("00a100"), False),
    ],
)
async def test_dnns_slices_and_areas_match_as_in_any_filter(sim, scripted, asked, applies):
    await sim.nwdaf.override("SLICE_LOAD_LEVEL", result(99), filter=scripted)
    assert (await load(sim, **OURS | asked) == 99) == applies
