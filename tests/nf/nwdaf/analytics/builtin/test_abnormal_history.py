"""What a UE's history costs abnormal behaviour, and that the searches in it change no answer."""

import random

import pytest

from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.activity import Baseline
from nfsim.store import Reader
from tests.support.nwdaf import DAY, HOUR, LAST_HOUR, MINUTE, UE1, UE2, nwdaf_sim, results, row

pytestmark = nwdaf_sim()


async def found(sim, *supis, **filters):
    target, asked = {"supis": list(supis)}, {"exptAnaType": "COMMUN"} | filters
    return await results(sim, "ABNORMAL_BEHAVIOUR", target, LAST_HOUR, **asked)


def flow(seconds, supi, duration=10, address="10.0.0.1", volume=100):
    return row(seconds, supi=supi, duration=duration, ulVol=volume, remoteAddr=address, dnn="ims")


@pytest.mark.parametrize("filters", [{}, {"dnns": ["ims"]}])
async def test_a_usual_ue_costs_the_same_with_ten_times_the_history(nf_sim, monkeypatch, filters):
    for supi, hours in ((UE1, 200), (UE2, 2_000)):
        times = range(-hours * HOUR, 0, HOUR)
        await nf_sim.nwdaf.observe("ue-traffic", [flow(time, supi) for time in times])
        await nf_sim.nwdaf.observe("ue-event", [row(t, supi=supi, event="WAKEUP") for t in times])
    steps = []

    def counting(query):
        def counted(self, *arguments):
            self._connection.set_progress_handler(lambda: steps.append(1), 1)
            return query(self, *arguments)

        return counted

    for name in ("all", "one", "value"):
        monkeypatch.setattr(Reader, name, counting(getattr(Reader, name)))
    costs = []
    for supi in (UE1, UE2):
        steps.clear()
        assert await found(nf_sim, supi, **filters) == []
        costs.append(len(steps))
    assert 0 < costs[1] < 1.2 * costs[0]


@pytest.mark.parametrize(("long_ones", "levels"), [(50, [50]), (51, [])])
async def test_the_search_ends_exactly_at_the_95th_percentile(nf_sim, long_ones, levels):
    times = range(-2 * DAY, -20 * DAY, -10 * MINUTE)
    history = [flow(time, UE1, 20 if n < long_ones else 10) for n, time in enumerate(times)]
    await nf_sim.nwdaf.observe("ue-traffic", [*history, flow(-MINUTE, UE1, 60)])
    assert [each["excep"]["excepLevel"] for each in await found(nf_sim, UE1)] == levels


async def test_searching_a_history_gives_the_answer_of_reading_it(nf_sim, monkeypatch):
    dice, supis = random.Random(1), [f"imsi-00101{n:010}" for n in range(20)]
    flows, wakeups = [], []
    for supi in supis:
        for time in [*range(-10 * DAY, -DAY, HOUR), -50 * MINUTE, -MINUTE]:
            address = f"10.0.0.{dice.randrange(4 if time < -HOUR else 5)}"
            spread = 1 if time < -HOUR else 3
            duration, volume = (dice.lognormvariate(mean, spread) for mean in (2, 8))
            flows.append(flow(time, supi, duration, address, round(volume)))
        usual = dice.randrange(-3 * HOUR, 2 * HOUR, MINUTE)
        times = [*range(usual - 120 * DAY, -DAY, DAY), -30 * MINUTE]
        wakeups += [row(time, supi=supi, event="WAKEUP") for time in times]
    await nf_sim.nwdaf.observe("ue-traffic", flows)
    await nf_sim.nwdaf.observe("ue-event", wakeups)

    searched = await found(nf_sim, *supis)
    monkeypatch.setattr(Baseline, "_surely_has", lambda *_: False)
    assert searched == await found(nf_sim, *supis)
    assert [0 < len(each["supis"]) < len(supis) for each in searched] == [True] * 4
