"""EnQoSSustainability."""

from tests.support.nwdaf import (
    ANY_UE,
    SUBSCRIPTIONS,
    A,
    heard,
    nwdaf_sim,
    refusal,
    row,
    subscribe,
    subscription,
    tais,
)

pytestmark = nwdaf_sim(nwdaf={"window": 0})

EVENT = {"event": "QOS_SUSTAINABILITY", "tgtUe": ANY_UE, "networkArea": tais(A)}
EVENT |= {"qosRequ": {"5qi": 1}, "qosFlowRetThds": [{"relFlowRatio": 20}]}


async def test_a_deviation_delays_only_the_way_back(nf_sim):
    await subscribe(nf_sim, EVENT | {"deviations": [5]})
    reported = []

    for dropped in (17, 20, 15, 21, 14, 17):
        await nf_sim.nwdaf.observe(
            "cell", [row(0, A, fiveQi=1, flowsDropped=dropped, flowsReleased=100)]
        )
        reported += [dropped] * len(await heard(nf_sim))

    assert reported == [20, 14]


async def test_each_threshold_needs_one_deviation(nf_sim):
    body = subscription(nf_sim, EVENT | {"deviations": [5, 5]})

    response = await nf_sim.client.post(SUBSCRIPTIONS, json=body)

    assert refusal(response) == (400, "OPTIONAL_IE_INCORRECT", "/eventSubscriptions/0/deviations")
