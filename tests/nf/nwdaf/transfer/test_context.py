"""GET /context: TS 29.520 4.3.2.3."""

from tests.support.nwdaf import UE1, UE2, A, at, fix, mask, nwdaf_sim, slice_event, subscribe
from tests.support.nwdaf_transfer import (
    CONTEXT,
    LATEST,
    SLICE_LOAD,
    context,
    id_of,
    ignored_by,
    load_report,
)

pytestmark = nwdaf_sim(**LATEST)


async def grouped(sim):
    """It has sent 90 after 10 s, and holds 50."""
    created = await subscribe(sim, slice_event(loadLevelThreshold=80), evtReq={"grpRepTime": 10})
    for value, wait in ((90, 10), (50, 1)):
        await sim.nwdaf.observe("slice-load", sst=1, load=value)
        await sim.clock.advance(wait)
    return {"subscriptionId": id_of(created), "nfAnaCtxts": [SLICE_LOAD]}


async def test_it_has_what_is_pending_and_what_has_been_sent(nf_sim):
    named = await grouped(nf_sim)
    common = {"contextId": named, "lastOutputTime": at(10)}
    pending, sent = {"pendAnalytics": [load_report(50, 10)]}, {"histAnalytics": [load_report(90)]}

    for types, expected in (
        (None, common | pending | sent),
        (["PENDING_ANALYTICS"], common | pending),
        (["HISTORICAL_ANALYTICS"], common | sent),
        (["ML_MODELS"], {"contextId": named}),
    ):
        assert (await context(nf_sim, named, types=types)).json() == {"contextElems": [expected]}
    await nf_sim.clock.advance(10)
    assert len(nf_sim.sink().received) == 2


async def test_the_last_ten_outputs_are_kept_until_the_subscription_ends(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", sst=1, load=5)
    rules = {"notifMethod": "PERIODIC", "repPeriod": 1, "immRep": True}
    created = await subscribe(nf_sim, slice_event(), evtReq=rules)
    named = {"subscriptionId": id_of(created), "nfAnaCtxts": [SLICE_LOAD]}

    for wait, times in ((0, [0]), (12, range(3, 13))):
        await nf_sim.clock.advance(wait)
        (element,) = (await context(nf_sim, named)).json()["contextElems"]
        assert element["histAnalytics"] == [load_report(5, each) for each in times]
    await nf_sim.client.delete(created.headers["location"])
    assert (await context(nf_sim, named)).status == 204


async def test_only_the_named_events_and_ues_are_given(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", [fix(-5, UE1, A)])
    await nf_sim.nwdaf.observe("slice-load", sst=1, load=90)
    mobility = {"event": "UE_MOBILITY", "tgtUe": {"supis": [UE1]}}
    named = {
        "subscriptionId": id_of(
            await subscribe(nf_sim, mobility, slice_event(loadLevelThreshold=80))
        )
    }

    def of(supi):
        return named | {"ueAnaCtxts": [{"supi": supi, "anaTypes": ["UE_MOBILITY"]}]}

    unknown = {"subscriptionId": "unknown", "nfAnaCtxts": [SLICE_LOAD]}
    answer = await context(nf_sim, of(UE2), of(UE1), unknown, named | {"nfAnaCtxts": ["NF_LOAD"]})

    (element,) = answer.json()["contextElems"]
    assert element["contextId"] == of(UE1)
    assert [each["event"] for each in element["histAnalytics"]] == ["UE_MOBILITY"]


async def test_features_are_answered_and_an_unknown_type_is_reported(nf_sim):
    params = {
        "context-ids": {"contextIds": [await grouped(nf_sim)]},
        "req-context": {"contexts": ["WEATHER"]},
        "supported-features": mask(22, 23, 49),
    }

    assert (await nf_sim.client.get(CONTEXT, params=params)).json()["suppFeat"] == mask(22, 49)
    assert ignored_by(nf_sim) == ["query req-context"]


async def test_faulty_queries_are_refused(nf_sim):
    assert (await nf_sim.client.get(CONTEXT)).cause == "MANDATORY_QUERY_PARAM_MISSING"
    assert (await context(nf_sim, {"subscriptionId": "a"})).status == 400
    many = [{"subscriptionId": "", "nfAnaCtxts": [""]}] * 101
    assert (await context(nf_sim, *many)).cause == "MANDATORY_QUERY_PARAM_INCORRECT"
