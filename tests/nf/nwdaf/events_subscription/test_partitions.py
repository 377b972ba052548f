"""partitionCriteria: the ratio is taken of each partition (TS 23.502 4.15.1)."""

from collections import Counter

import pytest

from tests.support.collection import amf_location, collecting
from tests.support.nwdaf import (
    ANY_UE,
    GROUP,
    UE1,
    A,
    C,
    fix,
    heard,
    ignored,
    nwdaf_sim,
    row,
    subscribe,
    tais,
)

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


async def test_the_model_of_a_device_is_the_first_eight_digits_of_its_latest_pei(nf_sim):
    spellings = ("imei-{}1234567", "imeisv-{}76543201", "{}000001")
    for n in range(40):
        supi, pei = f"imsi-00101{n:010}", spellings[n % 3].format(f"35{n // 2:06}")
        locations = [
            fix(-9, supi, A, pei="imei-490154203237518"),
            fix(-8, supi, A, pei=pei),
            fix(-7, supi, A),
        ]
        await nf_sim.nwdaf.observe("ue-location", locations)
        await nf_sim.nwdaf.observe("service-experience", supi=supi, appId="a", mos=3, sst=1)
    taken = await sampled(nf_sim, ["TAC"], ANY_UE, tais(A))
    assert sorted(int(supi[-10:]) // 2 for supi in taken) == list(range(20))
    assert ignored(nf_sim) == []


async def test_a_pei_is_collected_from_an_amf_if_it_names_a_model():
    async with collecting("amf") as (sim, amf):
        await amf.notify(sim, amf_location(-2, A, supi=UE1, pei="imei-490154203237518"))
        await amf.notify(sim, amf_location(-1, A, supi=UE1, pei="mac-00-00-5e-00-53-00"))
        rows = await sim.nwdaf.observations("ue-location")
    assert [each.get("pei") for each in rows] == ["imei-490154203237518", None]
