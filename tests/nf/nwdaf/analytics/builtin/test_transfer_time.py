import pytest

from tests.support.nwdaf import (
    NEXT_HOUR,
    UE1,
    UE2,
    UE3,
    A,
    B,
    ask,
    heard,
    mask,
    ncgis,
    nwdaf_sim,
    past,
    results,
    subscribe,
    tais,
)
from tests.support.nwdaf_traffic import GPSI, ONE, TWO, entries, flow, observe, transfer

pytestmark = nwdaf_sim()

EVENT = "E2E_DATA_VOL_TRANS_TIME"
VIDEO_SLICE = [{"sst": 1}]


@pytest.fixture
async def sim(nf_sim):
    await observe(nf_sim)
    return nf_sim


async def figures(sim, target=ONE, **filters):
    found = await results(sim, EVENT, target, **filters)
    return [entry["dataVolTransTime"] for info in found for entry in entries(info)]


async def test_an_asked_volume_moves_at_the_rate_of_each_flow(sim):
    asked = transfer(dataVolume={"downlinkVolume": 1200})

    # 400 bytes in 2 s and 300 bytes in 3 s make 6 s and 12 s.
    assert await figures(sim, snssais=VIDEO_SLICE, dataVlTrnsTmRqs=asked) == [
        {"downlinkVolume": 1200, "avgTransTimeDl": 9000, "varTransTimeDl": 3000**2}
    ]


async def test_without_a_volume_the_flows_count_as_they_were(sim):
    uplink = {"uplinkVolume": 100, "avgTransTimeUl": 3000, "varTransTimeUl": 1000**2}
    downlink = {"downlinkVolume": 400, "avgTransTimeDl": 2000, "varTransTimeDl": 0}

    assert await figures(sim, networkArea=ncgis(A)) == [uplink | downlink]


@pytest.mark.parametrize(
    ("filters", "times"),
    [
        ({"appIds": ["chat"]}, [1000, 4000]),
        ({"qosRequ": {"5qi": 8}}, [1000, 4000]),
        ({"qosRequ": {"resType": "CRITICAL_GBR"}}, []),
        ({"dnns": ["ims"]}, []),
    ],
)
async def test_filters(sim, filters, times):
    assert [each["avgTransTimeUl"] for each in await figures(sim, **filters)] == times


async def test_an_entry_names_what_was_asked(sim):
    more = {"accessType": "3GPP_ACCESS", "ratType": "NR", "appId": "mail", "dnn": "ims"}
    await sim.nwdaf.observe("ue-traffic", [flow(-100, UE1, more, ulVol=1)])

    (info,) = await results(
        sim, EVENT, {"gpsis": [GPSI]}, appIds=["mail"], dnns=["ims"], networkArea=ncgis(B)
    )

    (entry,) = entries(info)
    expected = {"supi": UE1, "gpsi": GPSI, "appId": "mail", "dnn": "ims", "ratTypes": ["NR"]}
    expected |= {"accessType": "3GPP_ACCESS", "spatialValidity": ncgis(B)}
    assert {name: entry[name] for name in expected} == expected


async def test_classes_and_places(sim):
    (info,) = await results(
        sim,
        EVENT,
        {"supis": [UE1, UE2, UE3]},
        networkArea=ncgis(A),
        dataVlTrnsTmRqs=transfer(lowTransTmThr=1000, highTransTmThr=8000),
        listOfAnaSubsets=["E2E_DATA_VOL_TRANS_TIME_FOR_UE_LIST", "UE_GEOG_DIST"],
    )

    assert info["e2eDataVolTransTimeUeLists"] == [
        {"lowLevel": [UE3], "mediumLevel": [UE1], "highLevel": [UE2], "spatialValidity": ncgis(A)}
        | {"lowRatio": 33, "mediumRatio": 33, "highRatio": 33}
    ]
    assert [each["supis"] for each in info["geoDistrInfos"]] == [[UE1, UE2, UE3]]


async def test_the_order_decides_which_ues_are_kept(sim):
    asked = transfer(criterion=EVENT, order="DESCENDING", maxNumberUes=1)

    (info,) = await results(sim, EVENT, TWO, snssais=VIDEO_SLICE, dataVlTrnsTmRqs=asked)

    assert [entry["supi"] for entry in entries(info)] == [UE2]


async def test_refusals(nf_sim):
    crossed = transfer(lowTransTmThr=2, highTransTmThr=1)

    assert (await ask(nf_sim, EVENT, {"anyUe": True})).status == 400
    assert (await ask(nf_sim, EVENT, ONE, dataVlTrnsTmRqs=crossed)).status == 400


async def test_a_threshold_is_notified_once(sim):
    event = {"event": EVENT, "tgtUe": {"supis": [UE3]}}
    await subscribe(sim, event | {"dataVlTrnsTmRqs": transfer(highTransTmThr=5000)})
    assert await heard(sim) == []

    await sim.nwdaf.observe("ue-traffic", [flow(0, UE3, dlVol=1000, duration=9)])
    (notification,) = await heard(sim)
    await sim.nwdaf.observe("ue-traffic", [flow(0, UE3, dlVol=1000, duration=20)])

    assert notification["dataVlTrnsTmInfos"][0]["e2eDataVolTransTimeUeLists"] == [
        {"highLevel": [UE3]}
    ]
    assert await heard(sim) == []


async def test_a_prediction(nf_sim):
    await nf_sim.nwdaf.observe("ue-traffic", [flow(t, UE1, ulVol=500, sst=1) for t in past(1800)])
    asked = transfer(dataVolume={"uplinkVolume": 2000})

    (info,) = await results(nf_sim, EVENT, ONE, NEXT_HOUR, dataVlTrnsTmRqs=asked)

    assert entries(info)[0]["dataVolTransTime"]["avgTransTimeUl"] == 4000
    assert info["confidence"] == 100


async def test_a_gpsi_is_a_target_without_any_further_feature(sim):
    target = {"gpsis": [GPSI]}
    event = {"event": EVENT, "tgtUe": target}

    assert await figures(sim, target, features=mask(35)) == await figures(sim) != []
    await subscribe(sim, event, supportedFeatures=mask(42))
    assert len(await heard(sim)) == 1


async def test_a_flow_without_a_location_counts_for_its_slice_or_else_for_no_place(nf_sim):
    flows = [flow(-9, UE1, ulVol=5, duration=2), flow(-9, UE1, ulVol=5, duration=3, sst=1)]
    await nf_sim.nwdaf.observe("ue-traffic", flows)

    (info,) = await results(nf_sim, EVENT, ONE)

    assert [
        (each.get("ueLoc"), each.get("snssai"), each["dataVolTransTime"]["avgTransTimeUl"])
        for each in entries(info)
    ] == [({}, None, 2000), (None, {"sst": 1}, 3000)]
    assert await results(nf_sim, EVENT, ONE, networkArea=tais(A)) == []
