"""What one record, timer or subscription may put into the index."""

import pytest

from nfsim.client import Record
from tests.support.udsf import (
    RECORD,
    SETTINGS,
    SUBSCRIPTIONS,
    TIMERS,
    at,
    item,
    patch,
    store,
    subscribe,
    subscription,
)


@pytest.mark.nf_sim(**SETTINGS, udsf={"max_index_bytes": 2 * len("/realm/storage" + "tag" + "1")})
@pytest.mark.parametrize(("values", "status"), [(["1", "2"], 201), (["1", "é"], 413)])
async def test_each_value_counts_with_its_tag_and_its_storage(nf_sim, values, status):
    tags = {"tag": values}
    record = await nf_sim.client.put(RECORD, record=Record({"tags": tags}))
    timer = await nf_sim.client.put(f"{TIMERS}/t", json={"expires": at(9), "metaTags": tags})

    for response in (record, timer):
        assert response.status == status
        assert ("udsf.max_index_bytes" in response.text) == (status == 413)


@pytest.mark.nf_sim(**SETTINGS, udsf={"max_monitored": 2, "max_index_bytes": 200})
@pytest.mark.parametrize(
    ("uris", "limit"),
    [([RECORD] * 3, "udsf.max_monitored"), (["/x" * 100 + RECORD], "udsf.max_index_bytes")],
)
async def test_the_limits_on_monitored_uris(nf_sim, uris, limit):
    await store(nf_sim)
    await subscribe(nf_sim, subFilter={"monitoredResourceUris": [RECORD] * 2})
    url, sub_filter = f"{SUBSCRIPTIONS}/sub", {"monitoredResourceUris": uris}

    put = await nf_sim.client.put(url, json=subscription(nf_sim, subFilter=sub_filter))
    patched = await patch(nf_sim, url, item("replace", "/subFilter", sub_filter))

    assert (put.status, limit in put.json()["detail"]) == (413, True)
    assert limit in patched.json()["report"][0]["reason"]
