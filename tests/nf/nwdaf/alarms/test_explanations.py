"""The control route that explains alarms, and own detectors."""

import threading
from typing import ClassVar

import pytest

from nfsim import NfsimError
from nfsim.analytics import Alarm
from tests.support.nwdaf import (
    DAY,
    HOUR,
    UE1,
    UE2,
    A,
    C,
    ask,
    at,
    fix,
    heard,
    ncgis,
    nwdaf_sim,
    results,
    row,
    subscribe,
)

pytestmark = nwdaf_sim()

EVENT, ONE = "ABNORMAL_BEHAVIOUR", {"supis": [UE1]}
LONG, LOCATION = "UNEXPECTED_LONG_LIVE_FLOW", "UNEXPECTED_UE_LOCATION"


@pytest.fixture
async def sim(nf_sim):
    """Two UEs have flows of 10 s. Lately UE1 had one of 120 s, and UE2 moved."""
    rows = [row(t, supi=supi, duration=10) for supi in (UE1, UE2) for t in range(-DAY, 0, HOUR)]
    await nf_sim.nwdaf.observe("ue-traffic", [*rows, row(-99, supi=UE1, duration=120)])
    await nf_sim.nwdaf.observe("ue-location", [fix(-DAY, UE2, A), fix(-60, UE2, C)])
    return nf_sim


async def get(sim, **params):
    return await sim.client.get("/nfsim/v1/nwdaf/alarms", params=params)


async def alarms(sim, **params):
    return (await get(sim, **params)).json()["alarms"]


async def test_each_alarm_has_what_was_measured_what_is_usual_and_the_limit(sim):
    window = {"start": at(-300), "end": at(0), "basis": "history"}
    long = {"supi": UE1, "excepId": LONG, "level": 75, "measure": "seconds of a flow"}
    moved = {"supi": UE2, "excepId": LOCATION, "level": 50, "measure": "seconds in a new cell"}
    long |= window | {"measured": 120, "usual": 10, "limit": 30}
    moved |= window | {"measured": 60, "usual": 0, "limit": 20}
    assert await alarms(sim) == [long, moved]
    assert await alarms(sim, supi=UE2) == await alarms(sim, excepId=LOCATION) == [moved]
    assert await alarms(sim, start=at(-HOUR), end=at(-100)) == []
    (expected,) = await alarms(
        sim, supi=UE1, filter={"exptUeBehav": {"communicationDurationTime": 8}}
    )
    assert expected == long | {"basis": "expected", "level": 90, "usual": None, "limit": 12}


@pytest.mark.parametrize(
    ("params", "param"),
    [
        ({"excepId": "LONG"}, "excepId"),
        ({"excepId": LONG, "filter": {"exptAnaType": "COMMUN"}}, "excepId"),
        ({"end": at(1)}, "end"),
        ({"start": at(-1), "end": at(-2)}, "end"),
        ({"filter": {"exptUeBehav": {"periodicTime": 0}}}, "filter"),
    ],
)
async def test_a_faulty_query_is_refused(nf_sim, params, param):
    response = await get(nf_sim, **params)
    assert (response.status, response.json()["invalidParams"][0]["param"]) == (
        400,
        f"query {param}",
    )


async def test_python_code_gets_the_same(sim):
    assert await sim.nwdaf.alarms() == await alarms(sim)
    assert await sim.nwdaf.alarms(UE2, exception=LONG) == []
    expected = {"exptUeBehav": {"communicationDurationTime": 8}}
    (alarm,) = await sim.nwdaf.alarms(UE1, start=at(-HOUR), end=at(-1), filter=expected)
    assert (alarm["start"], alarm["end"], alarm["limit"]) == (at(-HOUR), at(-1), 12)
    with pytest.raises(NfsimError, match="must be one of UNEXPECTED_UE_LOCATION"):
        await sim.nwdaf.alarms(exception="JUMP")


def twice_the_mean(activity, history):
    usual, longest = history.flows.durations.mean(), activity.flows.durations.max(initial=0)
    return Alarm(longest, 2 * usual, usual, "seconds") if longest > 2 * usual else None


@nwdaf_sim(nwdaf={"detectors": {LONG: twice_the_mean}})
async def test_a_function_replaces_a_detector_but_not_the_expectation(sim):
    (alarm,) = await alarms(sim, excepId=LONG)
    assert (alarm["level"], alarm["measured"], alarm["usual"], alarm["limit"]) == (83, 120, 10, 20)
    expected = {"communicationDurationTime": 40}
    (found,) = await results(sim, EVENT, ONE, excepIds=[LONG], exptUeBehav=expected)
    assert found["excep"]["excepLevel"] == 50


class AnyMove:
    fitted: ClassVar = []

    def fit(self, history):
        self.fitted.append((history.supi, history.end))
        self.cells = set(history.stays.cells)

    def detect(self, activity):
        new = [cell for cell in activity.stays.cells if cell not in self.cells]
        return Alarm(len(new), 0, level=42, cells=new) if new else None


@nwdaf_sim(nwdaf={"detectors": {"ANY_MOVE": AnyMove}})
async def test_a_class_adds_an_exception_and_is_fitted_once(sim):
    asked = {"tgtUe": {"supis": [UE2]}, "excepRequs": [{"excepId": "ANY_MOVE"}]}
    await subscribe(sim, {"event": EVENT} | asked)
    excep = {"excepId": "ANY_MOVE", "excepLevel": 42, "excepTrend": "UP"}
    expected = [{"excep": excep, "supis": [UE2], "addtMeasInfo": {"unexpLoc": ncgis(C)}}]
    assert [each["abnorBehavrs"] for each in await heard(sim)] == [expected]
    assert await results(sim, EVENT, {"supis": [UE2]}, excepIds=["ANY_MOVE"]) == expected
    assert AnyMove.fitted == [(UE2, 1_894_276_800 - 300)]


_RELEASE = threading.Event()


def with_detector(detect, reason):
    settings = {"detectors": {LONG: detect}, "model_timeout": 0.3 if "0.3" in reason else 10}
    return pytest.param(reason, marks=nwdaf_sim(nwdaf=settings))


@pytest.mark.logs_errors
@pytest.mark.parametrize(
    "reason",
    [
        with_detector(lambda activity, history: 1 / 0, "raised ZeroDivisionError"),
        with_detector(lambda activity, history: True, "neither an Alarm nor None"),
        with_detector(lambda activity, history: Alarm(float("nan"), 1), "measured is nan"),
        with_detector(lambda activity, history: Alarm(2, 1, level=101), "level is 101"),
        with_detector(lambda activity, history: Alarm(2, 1, addresses=["x"]), "no IP address"),
        with_detector(lambda activity, history: history.flows.durations.fill(0), "read-only"),
        with_detector(lambda activity, history: _RELEASE.wait(30), "has not returned in 0.3 s"),
    ],
)
async def test_a_faulty_detector_fails_only_its_answer(sim, reason):
    _RELEASE.clear()
    response = await ask(sim, EVENT, ONE, excepIds=[LONG])
    _RELEASE.set()
    assert (response.status, reason in response.json()["detail"]) == (500, True)
    assert len(await alarms(sim, excepId=LOCATION)) == 1
