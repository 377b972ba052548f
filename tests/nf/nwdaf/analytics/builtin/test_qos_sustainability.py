import random

import pytest

from tests.support.nwdaf import (
    ANY_UE,
    HOUR,
    LAST_HOUR,
    NEXT_HOUR,
    A,
    B,
    C,
    heard,
    nwdaf_sim,
    past,
    results,
    row,
    subscribe,
    tais,
)

pytestmark = nwdaf_sim()

EVENT = "QOS_SUSTAINABILITY"
HERE = {"networkArea": tais(A)}


@pytest.fixture
async def sim(nf_sim):
    cells = [
        row(-200, A, fiveQi=9, ueThroughput=10_000_000, sst=1),
        row(-100, B, fiveQi=9, ueThroughput=15_000_000, sst=2),
        row(-100, A, fiveQi=8, ueThroughput=2_000_000),
        row(-100, C, fiveQi=9, ueThroughput=1),
        row(-200, A, fiveQi=1, flowsReleased=10, flowsDropped=5),
        row(-100, B, fiveQi=1, flowsReleased=90, flowsDropped=2),
        row(-100, A, fiveQi=2, flowsReleased=50, flowsDropped=0),
        row(-100, A, fiveQi=82, flowsDropped=3, activeSeconds=1800),
        row(-100, A, fiveQi=200, flowsReleased=4, flowsDropped=1, ueThroughput=999),
    ]
    await nf_sim.nwdaf.observe("cell", cells)
    return nf_sim


@pytest.mark.parametrize(
    ("qos", "measured"),
    [
        ({"5qi": 9}, {"ranUeThrouThd": "12.5 Mbps"}),
        ({"resType": "NON_GBR"}, {"ranUeThrouThd": "10.5 Mbps"}),  # A has 6, and B 15
        ({"5qi": 1}, {"qosFlowRetThd": {"relFlowRatio": 7}}),  # 7 of 100, not the mean of ratios
        ({"resType": "NON_CRITICAL_GBR"}, {"qosFlowRetThd": {"relFlowRatio": 5}}),  # 7 of 150
        ({"5qi": 2}, {"qosFlowRetThd": {"relFlowNum": 0, "relTimeUnit": "MINUTE"}}),
        ({"5qi": 82}, {"qosFlowRetThd": {"relFlowNum": 6, "relTimeUnit": "HOUR"}}),
        ({"5qi": 200}, {"ranUeThrouThd": "999 bps"}),
        ({"5qi": 200, "gfbrDl": "1 Mbps"}, {"qosFlowRetThd": {"relFlowRatio": 25}}),
    ],
)
async def test_a_request_gets_the_measured_value_for_its_resource_type(sim, qos, measured):
    found = await results(sim, EVENT, ANY_UE, LAST_HOUR, qosRequ=qos, **HERE)
    assert found == [{"areaInfo": tais(A)} | LAST_HOUR | measured]


async def test_slices_are_reported_apart_and_the_worst_first(sim):
    slices = [{"sst": 2}, {"sst": 1}]
    found = await results(sim, EVENT, ANY_UE, qosRequ={"5qi": 9}, snssais=slices, **HERE)
    assert [(r["snssai"]["sst"], r["ranUeThrouThd"]) for r in found] == [
        (1, "10 Mbps"),
        (2, "15 Mbps"),
    ]


async def test_a_subscription_gets_the_thresholds_that_are_met(sim):
    event = {"event": EVENT, "tgtUe": ANY_UE} | HERE
    ratios = [{"relFlowRatio": 7}, {"relFlowRatio": 8}]
    rates = [{"relFlowNum": 1, "relTimeUnit": "MINUTE"}, {"relFlowNum": 100, "relTimeUnit": "DAY"}]
    events = [
        event | {"qosRequ": {"5qi": 9}, "ranUeThrouThds": ["12 Mbps", "0.02 Gbps"]},
        event | {"qosRequ": {"5qi": 1}, "qosFlowRetThds": ratios},
        event | {"qosRequ": {"5qi": 82}, "qosFlowRetThds": rates},
    ]
    for reporting in ({}, {"evtReq": {"notifMethod": "ONE_TIME"}}):
        await subscribe(sim, *events, **reporting)
        reports = [r for each in await heard(sim) for r in each["qosSustainInfos"]]
        met = [r.get("ranUeThrouThd") or r["qosFlowRetThd"] for r in reports]
        assert met == ["0.02 Gbps", ratios[0], rates[1]]  # 12.5 Mbps, 7 %, and 144 a day


async def test_both_measures_are_predicted(nf_sim):
    cells = [row(t, A, fiveQi=9, ueThroughput=5e6) for t in past()]
    cells += [row(t, A, fiveQi=1, flowsReleased=50, flowsDropped=2) for t in past()]
    await nf_sim.nwdaf.observe("cell", cells)
    (rate,) = await results(nf_sim, EVENT, ANY_UE, NEXT_HOUR, qosRequ={"5qi": 9}, **HERE)
    (drops,) = await results(nf_sim, EVENT, ANY_UE, NEXT_HOUR, qosRequ={"5qi": 1}, **HERE)
    assert (rate["ranUeThrouThd"], drops["qosFlowRetThd"]) == ("5 Mbps", {"relFlowRatio": 4})
    assert min(rate["confidence"], drops["confidence"]) >= 80


async def test_a_ratio_that_rounds_to_zero_says_nothing_about_the_rate(nf_sim):
    limits = [{"relFlowRatio": 5}, {"relFlowNum": 10, "relTimeUnit": "HOUR"}]
    event = {"event": EVENT, "tgtUe": ANY_UE, "qosRequ": {"5qi": 1}, "qosFlowRetThds": limits}
    await subscribe(nf_sim, event | HERE)
    for _ in range(3):  # 0.1 %, and 60 an hour
        await nf_sim.nwdaf.observe(
            "cell", [row(0, A, fiveQi=1, flowsReleased=1000, flowsDropped=1, activeSeconds=60)]
        )
    reports = [r for each in await heard(nf_sim) for r in each["qosSustainInfos"]]
    assert [r["qosFlowRetThd"] for r in reports] == [limits[1]]


@pytest.mark.parametrize(
    ("dropped", "more", "measured"),
    [
        (400, {"activeSeconds": 100 * 3600}, {"relFlowNum": 4, "relTimeUnit": "HOUR"}),
        (25, {"activeSeconds": 100 * 3600}, {"relFlowNum": 6, "relTimeUnit": "DAY"}),
        (1, {"activeSeconds": 100 * 3600}, {"relFlowNum": 1, "relTimeUnit": "DAY"}),  # 0.24
        (1, {}, {"relFlowRatio": 1}),
        (0, {"activeSeconds": 3600}, {"relFlowNum": 0, "relTimeUnit": "MINUTE"}),
    ],
)
async def test_only_no_loss_is_given_as_none(nf_sim, dropped, more, measured):
    flows = {"flowsDropped": dropped, "flowsReleased": 100_000} | more
    await nf_sim.nwdaf.observe("cell", row(-10, A, flows, fiveQi=1))
    (found,) = await results(nf_sim, EVENT, ANY_UE, qosRequ={"5qi": 1}, **HERE)
    assert found["qosFlowRetThd"] == measured


@pytest.mark.parametrize(
    ("characteristics", "rates"),
    [
        ({"pdb": 100}, ["6 bps"]),  # 5QIs 5 and 7
        ({"per": "1E-6"}, ["7 bps"]),  # 5 and 9
        ({"pdb": 100, "per": "1E-3"}, ["7 bps"]),
        ({"pdb": 300, "per": "1E-6"}, ["9 bps"]),
        ({"pdb": 101}, []),
    ],
)
async def test_delay_budget_and_error_rate_select_standard_5qis(nf_sim, characteristics, rates):
    await nf_sim.nwdaf.observe("cell", [row(-10, A, fiveQi=q, ueThroughput=q) for q in (5, 7, 9)])
    asked = {"resType": "NON_GBR"} | characteristics
    found = await results(nf_sim, EVENT, ANY_UE, qosRequ=asked, **HERE)
    assert [each["ranUeThrouThd"] for each in found] == rates


async def test_the_confidence_of_a_ratio_is_that_of_the_ratio(nf_sim):
    """The counts are too erratic to predict within 10 %, but a fifth is always dropped."""
    source = random.Random(1)
    counts = {time: source.choice((1, 3, 100)) for time in past(HOUR)}
    rows = [row(t, A, fiveQi=1, flowsDropped=n, flowsReleased=5 * n) for t, n in counts.items()]
    await nf_sim.nwdaf.observe("cell", rows)
    filters = {"networkArea": tais(A), "qosRequ": {"5qi": 1}}
    (found,) = await results(nf_sim, "QOS_SUSTAINABILITY", ANY_UE, NEXT_HOUR, **filters)
    assert (found["qosFlowRetThd"], found["confidence"]) == ({"relFlowRatio": 20}, 100)
