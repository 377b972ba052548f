"""examples/forecaster, run from its own folder as its README says."""

import json
import math
import sys

import pytest

from nfsim import Simulator
from tests.support import ROOT
from tests.support.nwdaf import DAY, HOUR, SETTINGS, between, past, results, row
from tests.support.nwdaf_data import MODELS


@pytest.fixture
async def sim(monkeypatch):
    monkeypatch.chdir(ROOT / "examples" / "forecaster")
    monkeypatch.setattr(sys, "path", list(sys.path))
    async with Simulator(config="nfsim.yaml", **SETTINGS) as sim:
        yield sim


async def predicted(sim, hour):
    window = between(hour * HOUR, (hour + 1) * HOUR)
    (found,) = await results(sim, "NSI_LOAD_LEVEL", None, window, anySlice=True)
    return found["loadLevelInformation"], found["confidence"]


async def test_it_learns_a_daily_cycle_and_offers_its_weights(sim):
    loads = {t: 50 + 30 * math.sin(math.tau * t / DAY) for t in past(15 * 60, days=4)}
    await sim.nwdaf.observe("slice-load", [row(t, sst=1, load=load) for t, load in loads.items()])
    assert await predicted(sim, 5.5) == (80, 100)  # the hour around the peak
    assert await predicted(sim, 17.5) == (20, 100)

    asked = {"mLEvent": "SLICE_LOAD_LEVEL", "mLEventFilter": {"anySlice": True}}
    body = {"mLEventSubscs": [asked], "notifUri": sim.sink().url, "eventReq": {"immRep": True}}
    (report,) = (await sim.client.post(MODELS, json=body)).json()["mLEventNotifs"]
    file = await sim.client.get(report["mLFileAddr"]["mLModelUrl"])
    assert json.loads(file.body)["intercept"] == pytest.approx(50, abs=1)


async def test_it_answers_from_one_sample(sim):
    await sim.nwdaf.observe("slice-load", sst=1, load=40)
    assert await predicted(sim, 0) == (40, 0)
