import pytest

from tests.support.nwdaf import (
    DAY,
    HOUR,
    MINUTE,
    NEXT_HOUR,
    ask,
    at,
    between,
    nwdaf_sim,
    past,
    results,
    row,
)

pytestmark = nwdaf_sim()

EVENT = "LOAD_LEVEL_INFORMATION"
ONE, TWO = {"sst": 1, "sd": "00000a"}, {"sst": 2}


@pytest.fixture
async def sim(nf_sim):
    rows = [
        row(-400, ONE, load=99, nsiId="x"),  # before the last five minutes
        row(-200, ONE, load=10, nsiId="x"),
        row(-100, ONE, load=20.5, nsiId="x"),
        row(0, ONE, load=61.75, nsiId="y"),
        row(-100, TWO, load=70),
        row(-100, sst=1, load=5),
        row(60, ONE, load=99, nsiId="x"),  # still to come
    ]
    await nf_sim.nwdaf.observe("slice-load", rows)
    return nf_sim


async def test_a_slice_has_the_mean_of_its_instances_with_halves_rounded_up(sim):
    assert await results(sim, EVENT, anySlice=True) == [
        {"loadLevelInformation": 70, "snssais": [TWO]},
        {"loadLevelInformation": 39, "snssais": [ONE]},  # x has 15.25, and y 61.75: 38.5
        {"loadLevelInformation": 5, "snssais": [{"sst": 1}]},
    ]


@pytest.mark.parametrize(
    ("snssai", "load"),
    [({"sst": 1, "sd": "00000A"}, 39), ({"sst": 1}, 5), ({"sst": 2, "sd": "FFFFFF"}, 70)],
)
async def test_a_slice_matches_by_value_and_comes_back_as_spelt(sim, snssai, load):
    found = await results(sim, EVENT, snssais=[snssai, {"sst": 9}])
    assert found == [{"loadLevelInformation": load, "snssais": [snssai]}]


async def test_max_object_number_keeps_the_most_loaded(sim):
    found = await results(sim, EVENT, None, {"maxObjectNbr": 2}, anySlice=True)
    assert [each["loadLevelInformation"] for each in found] == [70, 39]
    assert await results(sim, EVENT, None, {"maxObjectNbr": 0}, anySlice=True) == []


async def test_each_instance_has_its_own_mean(sim):
    assert await results(sim, "NSI_LOAD_LEVEL", nsiIdInfos=[{"snssai": ONE}, {"snssai": TWO}]) == [
        {"loadLevelInformation": 70, "snssai": TWO},
        {"loadLevelInformation": 62, "snssai": ONE, "nsiId": "y"},
        {"loadLevelInformation": 15, "snssai": ONE, "nsiId": "x"},  # 15.25
    ]


async def test_instances_are_filtered_within_their_slice(sim):
    asked = [{"snssai": ONE, "nsiIds": ["x"]}, {"snssai": TWO, "nsiIds": ["y"]}]
    found = await results(sim, "NSI_LOAD_LEVEL", nsiIdInfos=asked)
    assert found == [{"loadLevelInformation": 15, "snssai": ONE, "nsiId": "x"}]


async def test_a_prediction_follows_the_daily_cycle(nf_sim):
    def load(time):  # busy from 13:00 to 15:00
        return 80 if HOUR <= time % DAY < 3 * HOUR else 20

    rows = [row(time, TWO, load=load(time), nsiId="x") for time in past(days=6)]
    await nf_sim.nwdaf.observe("slice-load", rows)
    busy = between(HOUR + 30 * MINUTE, 2 * HOUR + 30 * MINUTE)
    answer = (await ask(nf_sim, EVENT, None, busy, anySlice=True)).json()
    (whole_slice,) = answer.pop("sliceLoadLevelInfos")
    assert whole_slice == {"loadLevelInformation": pytest.approx(80, abs=5), "snssais": [TWO]}
    assert answer == {"timeStampGen": at(0), "start": busy["startTs"], "expiry": busy["endTs"]}
    (instance,) = await results(nf_sim, "NSI_LOAD_LEVEL", None, busy, anySlice=True)
    assert instance["loadLevelInformation"] == pytest.approx(80, abs=5)
    assert instance["confidence"] >= 50


async def test_a_prediction_from_one_sample_has_no_confidence_and_ignores_later_rows(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", [row(0, TWO, load=40), row(60, TWO, load=90)])
    found = await results(nf_sim, "NSI_LOAD_LEVEL", None, NEXT_HOUR, anySlice=True)
    assert found == [{"loadLevelInformation": 40, "snssai": TWO, "confidence": 0}]
