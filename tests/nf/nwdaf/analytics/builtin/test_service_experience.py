import pytest

from tests.support.nwdaf import (
    ANY_UE,
    GROUP,
    HOUR,
    NEXT_HOUR,
    UE1,
    UE2,
    UE3,
    UE4,
    A,
    C,
    fix,
    nwdaf_sim,
    past,
    results,
    row,
    tais,
)

pytestmark = nwdaf_sim()

EVENT = "SERVICE_EXPERIENCE"
MEMBERS = {"intGroupIds": [GROUP]}
VIDEO = {"appId": "video", "sst": 1}


@pytest.fixture
async def sim(nf_sim):
    places = [fix(-HOUR, ue, A, groupId=GROUP) for ue in (UE1, UE2, UE4)] + [fix(-HOUR, UE3, C)]
    scores = [
        row(-200, VIDEO, supi=UE1, mos=4, dnn="internet", dnai="edge", nsiId="x"),
        row(-100, VIDEO, supi=UE1, mos=3, dnn="internet.mnc001.mcc001.gprs", nsiId="y"),
        row(-100, VIDEO, supi=UE2, mos=3, dnn="ims", nsiId="y"),
        row(-100, VIDEO, supi=UE3, mos=1),
        row(-100, supi=UE2, appId="voice", sst=2, mos=4.5),
    ]
    await nf_sim.nwdaf.observe("ue-location", places)
    await nf_sim.nwdaf.observe("service-experience", scores)
    return nf_sim


async def test_each_application_has_its_mean_variance_ues_and_their_share(sim):
    assert await results(sim, EVENT, MEMBERS, anySlice=True) == [
        {
            "appId": "video",
            "snssai": {"sst": 1},
            "svcExprc": {"mos": 3.33},
            "svcExprcVariance": 0.2222,  # (4 + 1 + 1) / 9 / 3
            "supis": [UE1, UE2],
            "ratio": 67,
        },
        {
            "appId": "voice",
            "snssai": {"sst": 2},
            "svcExprc": {"mos": 4.5},
            "svcExprcVariance": 0,
            "supis": [UE2],
            "ratio": 33,
        },
    ]


@pytest.mark.parametrize(
    ("filters", "mos", "named"),
    [
        ({"anySlice": True, "appIds": ["voice"]}, 4.5, {"appId": "voice"}),
        ({"anySlice": True, "dnns": ["Internet"]}, 3.5, {"dnn": "Internet"}),
        ({"anySlice": True, "dnais": ["edge"]}, 4, {"dnai": "edge"}),
        ({"nsiIdInfos": [{"snssai": {"sst": 2}}]}, 4.5, {"snssai": {"sst": 2}}),
        ({"nsiIdInfos": [{"snssai": {"sst": 1}, "nsiIds": ["y"]}]}, 3, {"nsiId": "y"}),
    ],
)
async def test_a_filter_excludes_the_rest_and_is_named_in_the_result(sim, filters, mos, named):
    (found,) = await results(sim, EVENT, MEMBERS, **filters)
    assert found["svcExprc"] == {"mos": mos}
    assert named.items() <= found.items()


async def test_any_ue_in_an_area_takes_in_scores_that_name_no_ue(sim):
    await sim.nwdaf.observe("service-experience", VIDEO | {"mos": 2})
    (found,) = await results(sim, EVENT, ANY_UE, anySlice=True, networkArea=tais(C))
    assert (found["svcExprc"], found["supis"], found["ratio"]) == ({"mos": 1.5}, [UE3], 100)
    assert found["networkArea"] == tais(C)
    assert (await results(sim, EVENT, MEMBERS, anySlice=True))[0]["svcExprc"] == {"mos": 3.33}


async def test_one_ue_has_neither_supis_nor_ratio(sim):
    (found,) = await results(sim, EVENT, {"supis": [UE3]}, anySlice=True)
    assert found.keys() == {"appId", "snssai", "svcExprc", "svcExprcVariance"}


@pytest.mark.parametrize(("limit", "supis"), [(0, None), (1, [UE1]), (9, [UE1, UE2])])
async def test_max_supi_number_cuts_the_list_and_not_the_ratio(sim, limit, supis):
    limits = {"maxSupiNbr": limit, "maxObjectNbr": 1}
    (found,) = await results(sim, EVENT, MEMBERS, limits, anySlice=True)
    assert (found.get("supis"), found["ratio"]) == (supis, 67)


async def test_a_steady_score_is_predicted(nf_sim):
    await nf_sim.nwdaf.observe(
        "service-experience", [row(t, VIDEO, supi=UE1, mos=4.2) for t in past()]
    )
    (found,) = await results(nf_sim, EVENT, {"supis": [UE1]}, NEXT_HOUR, anySlice=True)
    assert found["svcExprc"] == {"mos": 4.2}
    assert found["confidence"] >= 80


@pytest.mark.parametrize(
    ("network", "ratios"),
    [({}, [100]), ({"plmnId": {"mcc": "999", "mnc": "99"}}, []), ({"nid": "000007ed9d5"}, [])],
)
async def test_a_score_of_the_whole_network_is_for_all_ues_of_that_network(nf_sim, network, ratios):
    await nf_sim.nwdaf.observe("service-experience", VIDEO | {"mos": 2})
    area = {"tais": [tais(A)["tais"][0] | network]}
    found = await results(nf_sim, EVENT, ANY_UE, anySlice=True, networkArea=area)
    assert [each["ratio"] for each in found] == ratios
