"""A consumer that names a Data Access Profile gets what that gives, and nobody else does."""

import pytest

from nfsim import Simulator
from tests.support.adrf import Lab, reports_in, supi
from tests.support.collection import Producer, af_comms, nwdaf, observed, states
from tests.support.dcaf import (
    ANN,
    BOB,
    CAT,
    FLEET,
    Parties,
    at,
    configuration,
    per_time,
    profile,
    provisioning_session,
    traffic,
    window,
)
from tests.support.nwdaf_sources import Consumer, changed, data_sub, own_form

SESSION = provisioning_session() | {
    "configurations": [configuration(profile("raw"), profile("totals", **per_time("SUM")))]
}
SETTINGS = {
    "nf": ["nwdaf", "dcaf", "adrf"],
    "clock": "manual",
    "clock_start": at(0),
    "nwdaf": {"subscribers": [{"supi": supi(1), "gpsi": ANN}]},
    "dcaf": {"seed": [SESSION], "groups": {FLEET: [ANN, BOB]}},
}
PAST = {"timePeriod": window(0, 70)}

pytestmark = pytest.mark.nf_sim(**SETTINGS)


def under(name=None, **options):
    own = own_form("af") | {"eventsRepInfo": options}
    return data_sub("af", own | ({"dataAccProfId": name} if name else {}))


def volumes(reports):
    infos = [info for report in reports for info in report["ueCommInfos"]]
    return [comm["ulVol"] for info in infos for comm in info["comms"]]


async def consumer_of(sim, sink, *parts, **more):
    consumer = Consumer(sim, sink)
    await consumer.subscribe(*parts, **more)
    return consumer


async def two_records(sim):
    await sim.clock.advance(10)
    await Parties(sim).report(ANN, traffic(1, up=100), traffic(5, up=20))
    await sim.clock.advance(70)


async def test_new_data_is_under_each_consumers_own_profile(nf_sim):
    names = (None, "totals", "raw", "unknown")
    consumers = [await consumer_of(nf_sim, str(name), under(name)) for name in names]
    await two_records(nf_sim)
    assert [volumes(await each.reports()) for each in consumers] == [
        [100, 20],
        [120],
        [100, 20],
        [],
    ]


async def test_what_a_consumers_profile_gives_is_no_observation(nf_sim):
    await consumer_of(nf_sim, "totals", under("totals"))
    await two_records(nf_sim)
    rows = await observed(nf_sim, "ue-traffic", "ulVol")
    assert [volume for _, volume in rows] == [100, 20]


async def test_past_data_is_what_was_collected_under_that_profile(nf_sim):
    before = await consumer_of(nf_sim, "live", under("totals"))
    await two_records(nf_sim)
    await nf_sim.nwdaf.observe("ue-traffic", time=at(20), supi=supi(1), duration=1, ulVol=7)
    names = (None, "totals", "raw")
    past = [await consumer_of(nf_sim, str(name), under(name), PAST) for name in names]
    assert [volumes(await each.reports()) for each in past] == [[100, 20, 7], [120], []]
    assert volumes(await before.reports()) == [120]


async def test_an_immediate_report_is_under_the_profile_and_comes_once(nf_sim):
    await two_records(nf_sim)
    for sink in ("first", "second"):
        consumer = Consumer(nf_sim, sink)
        answer = (await consumer.subscribe(under("totals", immRep=True))).json()
        at_once = answer["dataSub"]["afDataSub"].get("eventNotifs", [])
        assert volumes(at_once + await consumer.reports()) == [120]


async def test_a_put_changes_the_profile(nf_sim):
    consumer = Consumer(nf_sim)
    created = await consumer.subscribe(under())
    body = created.json() | under("totals")
    assert (await nf_sim.client.put(created.headers["location"], json=body)).status == 200
    await two_records(nf_sim)
    assert volumes(await consumer.reports()) == [120]


async def test_an_adrf_gives_back_what_was_stored_under_the_profile(nf_sim):
    adrf = {"adrfId": nf_sim.instance_id("adrf")}
    await consumer_of(nf_sim, "a", under(), adrf)
    await consumer_of(nf_sim, "b", under("totals"), adrf)
    await two_records(nf_sim)
    past = await consumer_of(nf_sim, "past", under("totals"), adrf, PAST)
    assert volumes(await past.reports()) == [120]
    stored = await Lab(nf_sim).search("af", under("totals")["dataSub"]["afDataSub"], window(0, 70))
    assert volumes(reports_in(stored)) == [120]


async def test_a_group_that_only_the_source_knows_is_left_to_it(nf_sim):
    own = changed(own_form("af"), "eventsSubs/0/eventFilter", {"interGroupIds": [FLEET]})
    consumer = await consumer_of(nf_sim, "live", data_sub("af", own))
    await Parties(nf_sim).report(ANN, traffic(1, up=1))
    await Parties(nf_sim).report(CAT, traffic(1, up=3))
    await nf_sim.clock.advance(80)
    past = await consumer_of(nf_sim, "past", data_sub("af", own), PAST)
    assert [volumes(await each.reports()) for each in (consumer, past)] == [[1], [1]]


async def test_the_nwdafs_own_profile_has_a_past():
    own = {"sources": [{"type": "af", "profile": "totals"}]}
    async with Simulator(**SETTINGS | {"nwdaf": own}) as sim:
        await two_records(sim)
        past = [await consumer_of(sim, name, under(name), PAST) for name in ("totals", "raw")]
        assert [volumes(await each.reports()) for each in past] == [[120], []]


async def test_an_af_that_declines_profiles_is_not_listened_to():
    async with Producer() as af:
        af.first_reports = {"suppFeat": "4"} | af_comms((0, 5))
        async with nwdaf(peers=[{"nf_type": "AF", "api_root": af.url}]) as sim:
            consumer = await consumer_of(sim, "c", under("totals"))
            assert int(af.calls("POST")[0].json()["suppFeat"], 16) & 1 << 16
            assert (await states(sim.client), await consumer.reports()) == (["ended"], [])
