from tests.support.nwdaf import (
    ANY_UE,
    HOUR,
    LAST_HOUR,
    NEXT_HOUR,
    UE1,
    UE2,
    UE3,
    A,
    C,
    at,
    fix,
    heard,
    mask,
    nwdaf_sim,
    past,
    results,
    row,
    subscribe,
    tais,
)

pytestmark = nwdaf_sim()

EVENT, KIND = "RED_TRANS_EXP", "redundant-transmission"


async def observe(sim):
    await sim.nwdaf.observe(
        "ue-location", [fix(-HOUR, UE1, A), fix(-HOUR, UE2, C), fix(-HOUR, UE3, C)]
    )
    on = {"redundant": True, "dnn": "factory", "sst": 2}
    rows = [
        row(-3_000, on, supi=UE1, ulDelay=2, dlLoss=0.1, ulE2eDelay=9),
        row(-200, on, supi=UE2, ulDelay=6, dlLoss=0.3),
        row(-100, supi=UE3, redundant=False, dnn="internet", ulDelay=20, dlLoss=2),
    ]
    await sim.nwdaf.observe(KIND, rows)


async def delays(sim, target=ANY_UE, requirement=LAST_HOUR, **filters):
    found = await results(sim, EVENT, target, requirement, **filters)
    return [e["obsvRedTransExp"]["avgPktDelayUl"] for each in found for e in each["redTransExps"]]


async def test_the_figures_with_and_without_redundancy(nf_sim):
    await observe(nf_sim)
    hour = {"tsStart": at(-HOUR), "tsDuration": HOUR}
    on = {"avgPktDelayUl": 4, "varPktDelayUl": 4, "avgPktDropRateDl": 2, "varPktDropRateDl": 1}
    on |= {"avgE2ePktDelayUl": 9, "varE2ePktDelayUl": 0}
    off = {"avgPktDelayUl": 20, "varPktDelayUl": 0, "avgPktDropRateDl": 20, "varPktDropRateDl": 0}
    (found,) = await results(nf_sim, EVENT, ANY_UE, LAST_HOUR)
    assert found["redTransExps"] == [
        hour | {"obsvRedTransExp": on, "redTransStatus": True, "ueRatio": 67},
        hour | {"obsvRedTransExp": off, "redTransStatus": False, "ueRatio": 33},
    ]


async def test_filters_order_and_granularity(nf_sim):
    await observe(nf_sim)
    worst_first = [{"redTOrderCriter": "RED_TRANS_EXP", "order": "ASCENDING"}]
    latest_first = [{"redTOrderCriter": "TIME_SLOT_START", "order": "DESCENDING"}]
    for asked, expected in [
        ({"dnns": ["internet"]}, [20]),
        ({"snssais": [{"sst": 2}]}, [4]),
        ({"networkArea": tais(A)}, [2]),
        ({"target": {"supis": [UE2]}}, [6]),
        ({"redTransReqs": worst_first}, [20, 4]),
        ({"redTransReqs": worst_first, "requirement": LAST_HOUR | {"maxObjectNbr": 1}}, [20]),
        ({"redTransReqs": latest_first, "temporalGranSize": 1_800}, [6, 20, 2]),
        ({"networkArea": tais(A, C), "spatialGranSizeTa": 1}, [2, 6, 20]),
    ]:
        assert await delays(nf_sim, **asked) == expected, asked


async def test_a_subscription_gets_only_its_subsets_and_agreed_features(nf_sim):
    await observe(nf_sim)
    subsets = ["AVG_UL_PKT_DELAY", "AVG_E2E_UL_PKT_DELAY"]
    event = {"event": EVENT, "tgtUe": {"supis": [UE1]}, "extraReportReq": LAST_HOUR}
    for features, more in (((11, 19), {}), ((11, 19, 48), {"avgE2ePktDelayUl": 9})):
        once = {"evtReq": {"notifMethod": "ONE_TIME"}, "supportedFeatures": mask(*features)}
        await subscribe(nf_sim, event | {"listOfAnaSubsets": subsets}, **once)
        (found,) = await heard(nf_sim)
        (entry,) = found["redTransInfos"][0]["redTransExps"]
        assert entry["obsvRedTransExp"] == {"avgPktDelayUl": 2} | more


async def test_both_states_are_predicted(nf_sim):
    ues = (
        {"supi": UE1, "redundant": 1, "dlDelay": 3},
        {"supi": UE2, "redundant": 0, "dlDelay": 150},
    )
    await nf_sim.nwdaf.observe(KIND, [row(time, ue) for time in past(600) for ue in ues])
    (found,) = await results(nf_sim, EVENT, ANY_UE, NEXT_HOUR)
    assert [
        (
            e["redTransStatus"],
            e["obsvRedTransExp"]["avgPktDelayDl"],
            e["ueRatio"],
            e["confidence"] >= 80,
        )
        for e in found["redTransExps"]
    ] == [(True, 3, 50, True), (False, 150, 50, True)]
