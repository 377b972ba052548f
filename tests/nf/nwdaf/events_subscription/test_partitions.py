"""partitionCriteria: the ratio is taken of each partition (TS 23.502 4.15.1)."""

from collections import Counter

import pytest

from tests.support.nwdaf import ANY_UE, GROUP, A, C, fix, heard, nwdaf_sim, row, subscribe, tais

pytestmark = nwdaf_sim()

MEMBERS = {"intGroupIds": [GROUP]}


async def sampled(sim, criteria, target, area):
    event = {"event": "SERVICE_EXPERIENCE", "tgtUe": target, "anySlice": True, "networkArea": area}
    rules = {"notifMethod": "ONE_TIME", "sampRatio": 50, "partitionCriteria": criteria}
    await subscribe(sim, event, evtReq=rules)
    return [ue for each in await heard(sim) for found in each["svcExps"] for ue in found["supis"]]


@pytest.mark.parametrize("target", [MEMBERS, ANY_UE])
@pytest.mark.parametrize("criterion", ["SUBPLMN", "GEOAREA", "SNSSAI", "DNN"])
async def test_one_of_each_pair_is_taken(nf_sim, criterion, target):
    pairs, cells = {}, []
    for n in range(40):
        own = dict.fromkeys(("SUBPLMN", "GEOAREA", "SNSSAI", "DNN"), 0) | {criterion: n // 2}
        supi, cell = f"imsi-999{own['SUBPLMN']:02}{n:010}", A | {"tac": f"{own['GEOAREA']:06}"}
        score = row(-1, supi=supi, appId="a", mos=3, sst=own["SNSSAI"], dnn=f"dnn{own['DNN']}")
        await nf_sim.nwdaf.observe("ue-location", [fix(-2, supi, cell, groupId=GROUP)])
        await nf_sim.nwdaf.observe("service-experience", [score])
        pairs[supi] = n // 2
        cells.append(cell)
    taken = await sampled(nf_sim, [criterion], target, tais(*cells))
    assert Counter(pairs[supi] for supi in taken) == Counter(range(20))


async def test_only_the_targets_in_the_area_make_up_a_partition(nf_sim):
    others = [(A, {}), (C, {"groupId": GROUP})] * 9
    for n, (cell, group) in enumerate([(A, {"groupId": GROUP})] * 6 + others):
        supi = f"imsi-00101{n:010}"
        await nf_sim.nwdaf.observe("ue-location", [fix(-2, supi, cell, **group)])
        await nf_sim.nwdaf.observe("service-experience", supi=supi, appId="a", mos=3, sst=1)
    assert len(await sampled(nf_sim, ["DNN", "SUBPLMN"], MEMBERS, tais(A))) == 3
