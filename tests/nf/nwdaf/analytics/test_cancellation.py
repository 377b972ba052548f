"""A computation ends soon after its request, also where it makes no query."""

import asyncio
import threading

import pytest

from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour import activity
from nfsim.nf.nwdaf.forecast import series
from nfsim.nf.nwdaf.mobility.prediction import TrajectoryPredictor
from tests.support.nwdaf import HOUR, NEXT_HOUR, A, ask, fix, nwdaf_sim, row
from tests.support.nwdaf_input import eventually, plugin

pytestmark = nwdaf_sim()

SUPIS = [f"imsi-00101{n:010}" for n in range(5)]
OF_UES = {"target": {"supis": SUPIS}}


@pytest.mark.parametrize(
    ("holder", "step", "event", "asked"),
    [
        (series.Series, "of", "LOAD_LEVEL_INFORMATION", {"anySlice": True}),
        (TrajectoryPredictor, "from_locations", "UE_MOBILITY", OF_UES),
        (activity.Activity, "during", "ABNORMAL_BEHAVIOUR", OF_UES | {"exptAnaType": "MOBILITY"}),
    ],
)
async def test_a_prediction_ends_within_a_step(nf_sim, monkeypatch, holder, step, event, asked):
    await nf_sim.nwdaf.observe("slice-load", [row(-HOUR, sst=n, load=1) for n in range(5)])
    await nf_sim.nwdaf.observe("ue-location", [fix(-9 * HOUR, supi, A) for supi in SUPIS])
    steps, proceed, original = [], threading.Event(), getattr(holder, step)

    def held(*arguments):
        steps.append(1)
        proceed.wait(30)
        return original(*arguments)

    monkeypatch.setattr(holder, step, held)
    scans = plugin(nf_sim).ctx.store._store._scans
    request = asyncio.create_task(ask(nf_sim, event, requirement=NEXT_HOUR, **asked))
    await eventually(lambda: steps)
    request.cancel()
    await eventually(lambda: all(scan.cancelled for scan in scans._active))
    proceed.set()
    await scans.idle.wait()
    assert steps == [1]
