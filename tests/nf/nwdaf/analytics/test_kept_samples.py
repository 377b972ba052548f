"""Predictions keep what they have read and fitted, and still answer as a fresh NWDAF would."""

import random

import pytest

from nfsim import Simulator
from nfsim.nf.nwdaf.analytics.dataset import StoredDataset
from nfsim.nf.nwdaf.forecast.builtin import BuiltinForecaster
from nfsim.nf.nwdaf.models.kept import Kept
from tests.support.nwdaf import (
    AMF1,
    ANY_UE,
    DAY,
    HOUR,
    MINUTE,
    SETTINGS,
    A,
    B,
    at,
    heard,
    nwdaf_sim,
    past,
    results,
    row,
    subscribe,
    tais,
)

pytestmark = nwdaf_sim()

AHEAD = {"offsetPeriod": HOUR}
NF = {"nfInstanceId": AMF1, "nfType": "AMF"}
STATUSES = ("REGISTERED", "SUSPENDED")
CASES = {
    "NF_LOAD": ("nf-load", lambda v: NF | {"load": v, "status": STATUSES[v > 80]}, {}),
    "NSI_LOAD_LEVEL": ("slice-load", lambda v: {"sst": v % 2, "load": v}, {"anySlice": True}),
    "USER_DATA_CONGESTION": (
        "cell",
        lambda v: (A, B)[v % 2] | {"prbUsage": v},
        {"networkArea": tais(A)},
    ),
}


@pytest.mark.parametrize("event", CASES)
async def test_new_late_deleted_and_reset_rows_all_count(nf_sim, event):
    kind, columns, filters = CASES[event]
    source, stored, now = random.Random(1), [], 0

    async def load(times, low):
        rows = [row(t, columns(source.randrange(low, low + 30))) for t in times]
        stored.extend(rows)
        await nf_sim.nwdaf.observe(kind, rows)

    async def compare():
        async with Simulator(**SETTINGS | {"clock_start": at(now)}) as fresh:
            await fresh.nwdaf.observe(kind, stored)
            expected = await results(fresh, event, ANY_UE, AHEAD, **filters)
        assert await results(nf_sim, event, ANY_UE, AHEAD, **filters) == expected
        answers.append(repr(expected))

    answers = []
    await load(range(-15 * DAY, HOUR, 30 * MINUTE), 10)
    await compare()
    await nf_sim.clock.advance(now := 2 * HOUR)
    await load([now], 70)
    await compare()
    await load(range(-5 * HOUR + 1, now, 10 * MINUTE), 70)
    await compare()
    path = f"/nfsim/v1/nwdaf/observations/{kind}"
    assert (await nf_sim.client.delete(path, params={"start": at(-9 * HOUR)})).ok
    stored[:] = (each for each in stored if each["time"] < at(-9 * HOUR))
    await compare()
    await nf_sim.reset()
    stored.clear()
    await load(past(HOUR), 40)
    now = 0
    await compare()
    assert len(set(answers)) == 5


async def test_a_replay_reads_each_row_once_and_fits_seldom(nf_sim, monkeypatch):
    read, fits = [], []
    rows, fit = StoredDataset.rows, BuiltinForecaster.fit

    def counted(*arguments, **filters):
        for each in rows(*arguments, **filters):
            read.append(each)
            yield each

    monkeypatch.setattr(StoredDataset, "rows", counted)
    monkeypatch.setattr(BuiltinForecaster, "fit", lambda *a: fits.append(fit(*a)))
    times = range(-DAY, HOUR + 1, MINUTE)
    await nf_sim.nwdaf.observe("nf-load", [row(t, NF, cpu=90 if t > 0 else 20) for t in times])
    event = {"event": "NF_LOAD", "tgtUe": ANY_UE, "nfLoadLvlThds": [{"nfCpuUsage": 80}]}
    await subscribe(nf_sim, event | {"extraReportReq": AHEAD, "matchingDir": "ASCENDING"})
    await nf_sim.clock.advance(HOUR)
    assert len(await heard(nf_sim)) == 1
    assert len(read) == len(times)
    assert len(fits) == 7  # at the start, and every ten minutes


def test_what_is_kept_is_bounded():
    kept = Kept(10)
    for name in "abc":
        kept.put(name, name, 4)
        kept.get("a")
    kept.put("d", "d", 11)
    assert [kept.get(name) for name in "abcd"] == ["a", None, "c", None]
