"""A model or an analytic that raises, returns nonsense or hangs fails only its own answers."""

import asyncio
import math
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from nfsim import Client, Simulator
from nfsim.analytics import Analytic, Column, Comparison, Kind
from nfsim.nf.nwdaf.models.runner import ModelTimeout, OwnModel
from nfsim.plugin import checkpoint
from tests.support.nwdaf import (
    HOUR,
    NEXT_HOUR,
    SETTINGS,
    ask,
    heard,
    heard_loads,
    results,
    slice_event,
    subscribe,
)
from tests.support.nwdaf_input import eventually

pytestmark = pytest.mark.openapi_exempt("*/levels", reason="the analytic's own")

LOAD = "LOAD_LEVEL_INFORMATION"
PREDICTED = slice_event(loadLevelThreshold=10, extraReportReq={"offsetPeriod": HOUR})
FAILED = {"event": "SLICE_LOAD_LEVEL", "failNotifyCode": "OTHER"}
LEVEL = Kind("my-level", required=[Column.percentage("level")])


def simulator(**nwdaf):
    return Simulator(**SETTINGS, nwdaf=nwdaf)


def with_analytic(compute, timeout=10, **more):
    own = Analytic(event="LEVEL", attribute="levels", kinds=["my-level"], compute=compute, **more)
    return simulator(kinds=[LEVEL], analytics=[own], model_timeout=timeout)


def predict(sim):
    return ask(sim, LOAD, requirement=NEXT_HOUR, anySlice=True)


@pytest.fixture
def errors(watch):
    """The errors that have been logged. These tests expect some."""
    yield watch.errors
    watch.errors.clear()


@pytest.fixture
def release():
    yield (event := threading.Event())
    event.set()


@pytest.mark.parametrize(
    ("result", "reason"),
    [
        (lambda: 1 / 0, "raised ZeroDivisionError: division by zero"),
        (lambda: sys.exit(3), "raised SystemExit: 3"),
        (lambda: None, "returned None, which is not one number"),
        (lambda: "7", "returned '7', which is not one number"),
        (lambda: True, "returned True, which is not one number"),
        (lambda: np.ones(2), "returned array([1., 1.]), which is not one number"),
        (lambda: math.nan, "returned nan"),
        (lambda: -math.inf, "returned -inf"),
    ],
)
async def test_a_forecaster_fails_one_answer(errors, result, reason):
    def forecast(times, values, start, stop):
        return result() if values[-1] == 13 else 50

    async with simulator(forecaster=forecast) as sim:
        await sim.nwdaf.observe("slice-load", sst=1, load=13)
        response = await predict(sim)
        assert (response.status, response.cause) == (500, "SYSTEM_FAILURE")
        assert response.json()["detail"].startswith(f"the forecaster forecast {reason}")
        assert [each.partition("\n")[0] for each in errors] == [response.json()["detail"]]
        await sim.nwdaf.observe("slice-load", sst=1, load=14)
        assert (await predict(sim)).status == 200


async def test_the_other_events_of_a_subscription_go_on(errors):
    async with simulator(forecaster=lambda t, values, a, b: 1 / float(values[-1] - 13)) as sim:
        await subscribe(sim, PREDICTED, slice_event(loadLevelThreshold=10))
        await sim.nwdaf.observe("slice-load", sst=1, load=13)
        failure, report = await heard(sim)
        assert (failure, report["sliceLoadLevelInfo"]["loadLevelInformation"]) == (FAILED, 13)
        await sim.clock.advance(1)
        await sim.nwdaf.observe("slice-load", sst=1, load=13.05)
        assert await heard_loads(sim) == [20]


async def test_an_immediate_report_tells_of_the_failure(errors):
    async with simulator(forecaster=lambda *_: None) as sim:
        await sim.nwdaf.observe("slice-load", sst=1, load=13)
        created = await subscribe(sim, PREDICTED, evtReq={"immRep": True})
        assert created.json()["eventNotifications"] == [FAILED]


async def test_a_model_that_hangs_is_not_called_again_until_it_returns(errors, release):
    threads = []

    def forecast(*_):
        threads.append(threading.current_thread())
        return release.wait() * 50

    async with simulator(forecaster=forecast, model_timeout=0.2) as sim:
        await sim.nwdaf.observe("slice-load", sst=1, load=13)
        assert "has not returned in 0.2 s" in (await predict(sim)).json()["detail"]
        await sim.reset()
        await sim.nwdaf.observe("slice-load", sst=1, load=13)
        assert "an earlier call has not returned" in (await predict(sim)).json()["detail"]
        assert [thread.daemon for thread in threads] == [True]
        assert len(errors) == 2
        release.set()
        await eventually(lambda: not threads[0].is_alive())
        assert (await predict(sim)).status == 200


async def test_requests_reset_and_shutdown_do_not_wait_for_a_model(release):
    calls = []

    async with simulator(
        forecaster=lambda *_: calls.append(1) or release.wait(), model_timeout=3_600
    ) as sim:
        await sim.nwdaf.observe("slice-load", sst=1, load=13)
        waiting = [asyncio.create_task(predict(sim)) for _ in range(10)]
        await eventually(lambda: calls)
        (found,) = await results(sim, LOAD, anySlice=True)
        assert found["loadLevelInformation"] == 13
        assert not any(task.done() for task in waiting)
        for task in waiting:
            task.cancel()
        await sim.reset()
        await sim.nwdaf.observe("slice-load", sst=1, load=13)
        body = {"eventSubscriptions": [PREDICTED], "notificationURI": sim.sink().url}
        await sim.client.post("/nnwdaf-eventssubscription/v1/subscriptions", json=body)
    assert calls == [1]


async def test_the_shutdown_fails_the_requests_that_wait_for_a_model(errors, release):
    calls = []

    async with simulator(
        forecaster=lambda *_: calls.append(1) or release.wait(), model_timeout=3_600
    ) as sim:
        await sim.nwdaf.observe("slice-load", sst=1, load=13)
        async with Client(sim.url) as client:
            waiting = asyncio.create_task(predict(SimpleNamespace(client=client)))
            await eventually(lambda: calls)
            await sim.stop()
            assert "nfsim is shutting down" in (await waiting).json()["detail"]


def test_a_call_that_begins_after_the_shutdown_is_cut_off_too(errors, release):
    model = OwnModel("the model", None, timeout=3_600)
    model.cut_off()
    with pytest.raises(ModelTimeout, match="shutting down"):
        model.run(release.wait)


async def test_requests_that_queue_for_a_model_are_all_answered(release):
    async with simulator(forecaster=lambda *_: release.wait() * 50) as sim:
        await sim.nwdaf.observe("slice-load", sst=1, load=13)
        waiting = asyncio.gather(*(predict(sim) for _ in range(6)))
        await results(sim, LOAD, anySlice=True)
        release.set()
        assert [each.status for each in await waiting] == [200] * 6


@pytest.mark.parametrize(
    ("compute", "reason"),
    [
        (lambda dataset: {}["x"], "raised KeyError: 'x'"),
        (lambda dataset: dataset.db.all("SELECT nothing"), "raised OperationalError"),
        (lambda dataset: None, "returned None, which is not a list of results"),
        (lambda dataset: [3], "returned 3 in place of a dict"),
        (lambda dataset: [{"level": math.nan}], "returned {'level': nan}, which is not JSON"),
        (lambda dataset: [{"level": len}], "returned {'level': <built-in function len>}, which"),
    ],
)
async def test_an_analytic_fails_one_answer(errors, compute, reason):
    async with with_analytic(compute) as sim:
        response = await ask(sim, "LEVEL")
        assert response.status == 500
        assert response.json()["detail"].startswith(f"the analytic LEVEL {reason}")
        await subscribe(sim, {"event": "LEVEL"}, slice_event(loadLevelThreshold=10))
        assert await heard(sim) == [{"event": "LEVEL", "failNotifyCode": "OTHER"}]
        await sim.nwdaf.observe("slice-load", sst=1, load=13)
        assert await heard_loads(sim) == [13]


async def test_a_comparison_that_raises_fails_its_event(errors):
    async with with_analytic(lambda _: [{}], compare=lambda _, result: result["level"]) as sim:
        await subscribe(sim, {"event": "LEVEL"})
        assert await heard(sim) == [{"event": "LEVEL", "failNotifyCode": "OTHER"}]


async def test_an_abandoned_analytic_cannot_read_the_store(errors, release):
    steps = []

    def compute(dataset):
        release.wait()
        try:
            steps.append(list(dataset.rows("my-level", "level")))
        finally:
            steps.append("ended")

    async with with_analytic(compute, timeout=0.1) as sim:
        assert "the analytic LEVEL has not returned" in (await ask(sim, "LEVEL")).json()["detail"]
        release.set()
        await eventually(lambda: steps)
        assert steps == ["ended"]


async def test_an_analytic_changes_only_copies():
    def compute(dataset):
        levels = [level for (level,) in dataset.rows("my-level", "level")]
        return [{"level": np.max(levels), "dnn": dataset.filters.dnns.pop()}] if levels else []

    def compare(question, result):
        question.filters.dnns.clear()
        return [Comparison((), result.pop("level"), 50)]

    async with with_analytic(compute, compare=compare) as sim:
        await subscribe(sim, {"event": "LEVEL", "dnns": ["ims"]})
        await sim.nwdaf.observe("my-level", [{"level": 10}] * 2_500)
        await sim.nwdaf.observe("my-level", level=60)
        assert [each["levels"] for each in await heard(sim)] == [[{"level": 60, "dnn": "ims"}]]


async def test_a_check_that_hangs_does_not_hold_the_event_loop(errors, release):
    async with with_analytic(lambda _: [], timeout=0.5, check=lambda _: release.wait()) as sim:
        waiting = asyncio.create_task(ask(sim, "LEVEL"))
        assert (await sim.client.get("/nfsim/v1/health")).ok
        assert not waiting.done()
        assert (
            (await waiting).json()["detail"].startswith("the check of the analytic LEVEL has not")
        )


async def test_a_checkpoint_ends_an_abandoned_call(errors, release):
    threads = []

    def compute(dataset):
        threads.append(threading.current_thread())
        while not release.wait(0.01):
            checkpoint()

    async with with_analytic(compute, timeout=0.1) as sim:
        assert (await ask(sim, "LEVEL")).status == 500
        await eventually(lambda: not threads[0].is_alive())
