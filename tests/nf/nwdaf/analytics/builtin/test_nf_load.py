import pytest

from tests.support.nwdaf import (
    AMF1,
    AMF2,
    ANY_UE,
    DAY,
    HOUR,
    LAST_HOUR,
    MINUTE,
    NEXT_HOUR,
    SMF1,
    UE1,
    UE2,
    UE3,
    A,
    fix,
    nwdaf_sim,
    past,
    results,
    row,
)

pytestmark = nwdaf_sim()

EVENT = "NF_LOAD"
FIRST = {"nfInstanceId": AMF1, "nfType": "AMF", "nfSetId": "set1"}
SECOND = {"nfInstanceId": AMF2, "nfType": "AMF"}
THIRD = {"nfInstanceId": SMF1, "nfType": "SMF"}


@pytest.fixture
async def sim(nf_sim):
    rows = [
        row(-200, FIRST, load=20, cpu=10, memory=30, storage=1, sst=1),
        row(-100, FIRST, load=61.4, cpu=15, sst=2),
        row(-100, SECOND, load=70),
        row(-100, THIRD, cpu=5),
    ]
    await nf_sim.nwdaf.observe("nf-load", rows)
    return nf_sim


async def test_each_figure_is_the_mean_of_the_samples_that_have_it(sim):
    figures = {"nfCpuUsage": 13, "nfMemoryUsage": 30, "nfStorageUsage": 1}
    assert await results(sim, EVENT, ANY_UE) == [
        SECOND | {"nfLoadLevelAverage": 70, "nfLoadLevelpeak": 70},
        FIRST | {"nfLoadLevelAverage": 41, "nfLoadLevelpeak": 61} | figures,
        THIRD | {"nfCpuUsage": 5},
    ]


@pytest.mark.parametrize(
    ("filters", "instances"),
    [
        ({"nfTypes": ["SMF"]}, [SMF1]),
        ({"nfSetIds": ["set1"]}, [AMF1]),
        ({"nfInstanceIds": [AMF2.upper(), SMF1]}, [AMF2, SMF1]),
        ({"nfInstanceIds": [AMF2], "nfTypes": ["SMF"]}, []),
    ],
)
async def test_filters(sim, filters, instances):
    found = await results(sim, EVENT, ANY_UE, **filters)
    assert [each["nfInstanceId"] for each in found] == instances


async def test_a_slice_filter_takes_only_that_slices_samples(sim):
    figures = {"nfLoadLevelAverage": 61, "nfLoadLevelpeak": 61, "nfCpuUsage": 15}
    found = await results(sim, EVENT, ANY_UE, snssais=[{"sst": 2}])
    assert found == [FIRST | figures | {"snssai": {"sst": 2}}]


async def test_a_supi_selects_the_instances_that_serve_it(sim):
    places = [
        fix(-DAY, UE1, A, servingNfId=AMF2),
        fix(-HOUR, UE1, A, servingNfId=AMF1),
        fix(-HOUR, UE2, A, servingNfId=AMF2),
    ]
    await sim.nwdaf.observe("ue-location", places)
    assert [r["nfInstanceId"] for r in await results(sim, EVENT, {"supis": [UE1]})] == [AMF1]
    assert await results(sim, EVENT, {"supis": [UE3]}) == []


async def test_status_is_a_share_of_time_and_starts_from_the_one_before_the_window(nf_sim):
    changes = {-DAY: "REGISTERED", -30 * MINUTE: "UNDISCOVERABLE", -12 * MINUTE: "SUSPENDED"}
    await nf_sim.nwdaf.observe("nf-load", [row(t, THIRD, status=s) for t, s in changes.items()])
    status = {"statusRegistered": 50, "statusUndiscoverable": 30, "statusUnregistered": 20}
    assert await results(nf_sim, EVENT, ANY_UE, LAST_HOUR) == [THIRD | {"nfStatus": status}]


async def test_status_shares_never_add_up_to_more_than_100(nf_sim):
    changes = {-200: "REGISTERED", -99: "UNREGISTERED"}  # 50.5 % and 49.5 %
    await nf_sim.nwdaf.observe("nf-load", [row(t, THIRD, status=s) for t, s in changes.items()])
    (found,) = await results(nf_sim, EVENT, ANY_UE, LAST_HOUR)
    assert found["nfStatus"] == {"statusRegistered": 51, "statusUnregistered": 49}


async def test_a_status_of_this_instant_is_all_that_is_known(nf_sim):
    await nf_sim.nwdaf.observe("nf-load", THIRD | {"status": "REGISTERED"})
    assert await results(nf_sim, EVENT, ANY_UE) == [THIRD | {"nfStatus": {"statusRegistered": 100}}]


async def test_the_predicted_peak_comes_from_past_peaks(nf_sim):
    rows = [
        row(time, THIRD, load=80 if time % HOUR == 0 else 20, cpu=10, status="REGISTERED")
        for time in past()
    ]
    await nf_sim.nwdaf.observe("nf-load", rows)
    (found,) = await results(nf_sim, EVENT, ANY_UE, NEXT_HOUR)
    assert found.pop("confidence") > 0
    assert found == THIRD | {
        "nfLoadLevelAverage": pytest.approx((80 + 11 * 20) / 12, abs=2),
        "nfLoadLevelpeak": 80,
        "nfCpuUsage": 10,
        "nfStatus": {"statusRegistered": 100},
    }


@pytest.mark.parametrize("filters", [{}, {"nfSetIds": ["set1"]}, {"snssais": [{"sst": 1}]}])
async def test_a_status_holds_until_another_is_reported(nf_sim, filters):
    bare = {"nfInstanceId": AMF1, "nfType": "AMF"}
    rows = [row(-DAY, bare, status="UNDISCOVERABLE"), row(-10, FIRST, load=5, sst=1)]
    await nf_sim.nwdaf.observe("nf-load", rows)
    (found,) = await results(nf_sim, EVENT, ANY_UE, **filters)
    assert found["nfStatus"] == {"statusUndiscoverable": 100}


async def test_a_quiet_instance_keeps_its_status_and_one_that_is_gone_must_be_named(nf_sim):
    rows = [row(-DAY, SECOND, status="REGISTERED", load=9), row(-DAY, THIRD, status="UNREGISTERED")]
    await nf_sim.nwdaf.observe("nf-load", rows)
    found = await results(nf_sim, EVENT, ANY_UE, LAST_HOUR)
    assert found == [SECOND | {"nfStatus": {"statusRegistered": 100}}]
    found = await results(nf_sim, EVENT, ANY_UE, LAST_HOUR, nfInstanceIds=[SMF1.upper()])
    assert found == [THIRD | {"nfStatus": {"statusUnregistered": 100}}]


async def test_an_outage_of_a_second_does_not_vanish(nf_sim):
    changes = {-DAY: "REGISTERED", -100: "UNREGISTERED", -99: "REGISTERED"}
    await nf_sim.nwdaf.observe("nf-load", [row(t, THIRD, status=s) for t, s in changes.items()])
    (found,) = await results(nf_sim, EVENT, ANY_UE, LAST_HOUR)
    assert found["nfStatus"] == {"statusRegistered": 99, "statusUnregistered": 1}
