from tests.support.nwdaf import (
    ANY_UE,
    LAST_HOUR,
    NEXT_HOUR,
    UE1,
    UE2,
    UE3,
    UE4,
    ask,
    heard,
    mask,
    nwdaf_sim,
    refusal,
    results,
    row,
    subscribe,
)

pytestmark = nwdaf_sim()

EVENT = "SM_CONGESTION"
ALL = {"supis": [UE1, UE2, UE3, UE4]}


async def observe(sim):
    waits = [(UE1, 300), (UE1, 300), (UE2, 60), (UE3, 59)]
    rows = [row(-100, supi=supi, backoff=wait, dnn="internet", sst=1) for supi, wait in waits]
    await sim.nwdaf.observe("sm-congestion", [*rows, row(-100, supi=UE4, backoff=900, dnn="ims")])


async def lists(sim, target=ALL, window=LAST_HOUR, **filters):
    return [each["smcceUeList"] for each in await results(sim, EVENT, target, window, **filters)]


async def test_ues_are_classified_by_their_total_backoff(nf_sim):
    await observe(nf_sim)
    levels = {"highLevel": [UE1], "mediumLevel": [UE2], "lowLevel": [UE3]}
    assert await results(nf_sim, EVENT, ALL, LAST_HOUR, dnns=["internet", "ims"]) == [
        {"dnn": "ims", "smcceUeList": {"highLevel": [UE4]}},
        {"dnn": "internet", "smcceUeList": levels},
    ]
    assert await lists(nf_sim, snssais=[{"sst": 1}]) == [levels]
    assert await lists(nf_sim, snssais=[{"sst": 2}]) == []
    assert await lists(nf_sim, {"supis": [UE2]}, dnns=["internet"]) == [{"mediumLevel": [UE2]}]
    low = {"listOfAnaSubsets": ["LIST_OF_LOW_EXP_UE"]}
    assert await lists(nf_sim, dnns=["internet", "ims"], **low) == [{"lowLevel": [UE3]}]


async def test_control_of_a_dnn_holds_in_each_slice(nf_sim):
    await observe(nf_sim)
    found = await results(nf_sim, EVENT, ALL, dnns=["internet", "ims"], snssais=[{"sst": 2}])
    assert found == [{"dnn": "ims", "snssai": {"sst": 2}, "smcceUeList": {"highLevel": [UE4]}}]


@nwdaf_sim(nwdaf={"sm_congestion": {"medium": 1, "high": 1_000}})
async def test_the_levels_are_a_setting_and_a_limit_keeps_the_longest_waits(nf_sim):
    await observe(nf_sim)
    found = await lists(nf_sim, window={"maxSupiNbr": 2}, dnns=["internet"])
    assert found == [{"mediumLevel": [UE1, UE2]}]


async def test_a_request_needs_supis_a_filter_and_a_past_window(nf_sim):
    assert refusal(await ask(nf_sim, EVENT, ALL))[::2] == (400, "query event-filter")
    assert refusal(await ask(nf_sim, EVENT, ANY_UE, dnns=["ims"]))[::2] == (400, "query tgt-ue")
    predicted = await ask(nf_sim, EVENT, ALL, NEXT_HOUR, dnns=["ims"])
    assert refusal(predicted)[:2] == (400, "PREDICTION_NOT_ALLOWED")


async def test_a_subscription_needs_no_feature_since_its_api_numbers_none(nf_sim):
    await subscribe(nf_sim, {"event": EVENT, "dnns": ["ims"]}, supportedFeatures=mask(11))
    await observe(nf_sim)
    (event,) = await heard(nf_sim)
    assert event["smccExps"] == [{"dnn": "ims", "smcceUeList": {"highLevel": [UE4]}}]
