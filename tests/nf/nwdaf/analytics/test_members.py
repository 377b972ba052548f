"""A cell, an instance or a slice weighs the same however often it reports."""

import pytest

from tests.support.nwdaf import (
    AMF1,
    ANY_UE,
    HOUR,
    LAST_HOUR,
    NEXT_HOUR,
    A,
    B,
    nwdaf_sim,
    results,
    row,
    tais,
)

pytestmark = [nwdaf_sim(), pytest.mark.parametrize("window", [LAST_HOUR, NEXT_HOUR])]


def rows(column, often, seldom):
    """A steady 10 each minute, and a steady 90 each quarter of an hour."""
    many = [row(t, often, **{column: 10}) for t in range(-3 * HOUR, 0, 60)]
    return many + [row(t, seldom, **{column: 90}) for t in range(-3 * HOUR, 0, 900)]


async def test_in_congestion(nf_sim, window):
    await nf_sim.nwdaf.observe("cell", rows("prbUsage", A, B))
    (found,) = await results(nf_sim, "USER_DATA_CONGESTION", ANY_UE, window, networkArea=tais(A))
    assert found["congestionInfo"]["nsi"] == {"congLevel": 50}


async def test_in_throughput(nf_sim, window):
    await nf_sim.nwdaf.observe("cell", rows("ueThroughput", A, B), set={"fiveQi": 9})
    filters = {"networkArea": tais(A), "qosRequ": {"5qi": 9}}
    (found,) = await results(nf_sim, "QOS_SUSTAINABILITY", ANY_UE, window, **filters)
    assert found["ranUeThrouThd"] == "50 bps"


async def test_in_the_load_of_a_slice(nf_sim, window):
    instances = rows("load", {"nsiId": "x"}, {"nsiId": "y"})
    await nf_sim.nwdaf.observe("slice-load", instances, set={"sst": 1})
    (found,) = await results(nf_sim, "LOAD_LEVEL_INFORMATION", None, window, anySlice=True)
    assert found["loadLevelInformation"] == 50


async def test_in_the_load_of_an_nf(nf_sim, window):
    amf = {"nfInstanceId": AMF1, "nfType": "AMF"}
    await nf_sim.nwdaf.observe("nf-load", rows("load", {"sst": 1}, {"sst": 2}), set=amf)
    (found,) = await results(nf_sim, "NF_LOAD", ANY_UE, window)
    assert (found["nfLoadLevelAverage"], found["nfLoadLevelpeak"]) == (50, 90)
