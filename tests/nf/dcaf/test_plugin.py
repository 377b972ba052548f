from nfsim import Simulator
from tests.support.dcaf import (
    ANN,
    APP,
    BOB,
    at,
    expect,
    per_time,
    per_users,
    profile,
    traffic,
    with_dcaf,
)

pytestmark = with_dcaf()


async def rows(sim, title):
    """A whole listing, one row at a time."""
    found, after = [], ""
    while after is not None:
        url = f"/nfsim/v1/listings/dcaf/{title.replace(' ', '%20')}"
        page = await sim.client.get(url, params={"limit": 1, **({"after": after} if after else {})})
        found += expect(page, 200).json()["rows"]
        after = page.json()["next"]
    return found


async def test_the_console_listings(af):
    await af.provision(profile("sums", **per_time("SUM")), profile("raw", consumers=["NEF"]))
    await af.provision(profile("places"), event="UE_MOBILITY")
    await af.subscribe(agent="NWDAF-1")
    await af.report(ANN, traffic())
    await af.reporter()
    sessions = await rows(af.sim, "Provisioning sessions")
    assert sorted((s["event"], s["application"], s["configurations"]) for s in sessions) == [
        ("UE_COMM", APP, 1),
        ("UE_MOBILITY", APP, 1),
    ]
    profiles = await rows(af.sim, "Data Access Profiles")
    assert [(p["id"], p["consumers"], p["time"]) for p in profiles] == [
        ("sums", "all", "SUM per 60 s"),
        ("raw", "NEF", ""),
        ("places", "all", ""),
    ]
    reporting = await rows(af.sim, "Reporting sessions")
    assert sorted((r["ue"], r["due"]) for r in reporting) == [
        ("anonymous", at(86_400)),
        (ANN, at(86_400)),
    ]
    (subscription,) = await rows(af.sim, "Subscriptions")
    assert (subscription["consumer"], subscription["due"]) == ("NWDAF", at(60))


async def test_the_console_shows_what_is_held_for_a_second_ue(af):
    await af.provision(profile(**per_users("SUM")))
    await af.subscribe()
    await af.report(ANN, traffic(), traffic())
    await af.sim.clock.advance(0)
    assert [row["held"] for row in await rows(af.sim, "Subscriptions")] == [2]
    await af.report(BOB, traffic())
    await af.sim.clock.advance(0)
    assert [row["held"] for row in await rows(af.sim, "Subscriptions")] == [0]


async def test_the_nrf_knows_its_events():
    async with Simulator(nf=["nrf", "dcaf"]) as sim:
        await sim.clock.advance(0)
        url = f"/nnrf-nfm/v1/nf-instances/{sim.instance_id('dcaf')}"
        registered = expect(await sim.client.get(url), 200).json()
    assert registered["nfType"] == "AF"
    assert {"UE_COMM", "MS_ACCESS_ACTIVITY"} < set(registered["trustAfInfo"]["afEvents"])
