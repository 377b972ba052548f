"""What the NWDAF takes from a Data Access Profile that has several functions."""

import pytest

from nfsim import Simulator
from tests.support.collection import (
    GPSI1,
    TABLES,
    observed,
    provisioning,
    report,
    score,
    traffic,
    unmapped,
)
from tests.support.dcaf import per_time, profile
from tests.support.nwdaf import SETTINGS


def simulator(event, functions):
    direct = {"dataCollectionClientType": "DIRECT"}
    direct["dataAccessProfiles"] = [profile(**per_time(*functions))]
    dcaf = {"seed": [provisioning(event) | {"configurations": [direct]}]}
    return Simulator(**SETTINGS | {"nf": ["dcaf", "nwdaf"]}, dcaf=dcaf, nwdaf=TABLES)


@pytest.mark.parametrize(
    ("functions", "scores", "left_out"),
    [
        (["MEAN", "COUNT"], [1.5], 1),
        (["COUNT", "SUM", "MAXIMUM", "MEAN"], [1.5], 3),
        (["COUNT"], [], 1),
        (["SUM"], [], 1),
        (["MAXIMUM", "MINIMUM"], [1], 1),
        (["MEAN", "NULL"], [1, 2], 1),
        (["MEAN"], [1.5], 0),
    ],
)
async def test_only_the_best_result_of_a_bucket_is_a_score(functions, scores, left_out):
    async with simulator("SVC_EXPERIENCE", functions) as sim:
        await report(sim.client, GPSI1, serviceExperienceRecords=[score(-50, 1), score(-40, 2)])
        assert [mos for _, mos in await observed(sim, "service-experience", "mos")] == scores
        assert await unmapped(sim) == ({("af", "aggregate"): left_out} if left_out else {})


async def test_a_count_of_flows_is_not_a_volume():
    async with simulator("UE_COMM", ["COUNT", "MEAN", "SUM"]) as sim:
        records = [traffic(-50, 100, 0), traffic(-40, 300, 0)]
        await report(sim.client, GPSI1, communicationRecords=records)
        assert await observed(sim, "ue-traffic", "ulVol") == [(-60, 400)]
