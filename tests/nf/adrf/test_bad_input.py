"""Whatever one value of a valid request is replaced by, the answer is never a server error."""

import copy
import os
import random

import pytest

from tests.support.adrf import (
    API,
    EVENTS,
    NOW,
    RECORDS,
    RETRIEVALS,
    asking,
    period,
    record,
    subscription,
)

ODD = [None, True, 0, -1, 2**64, 1.5, "", "\0", ":", [], [[]], [None], {}, [{}], {"sst": []}]
NAMES = ["supi", "gpsis", "dnn", "snssai", "eventFilter", "report", "conditionType", "timeStamp"]
NAMES += ["ueIpAddr", "nfServiceList", "upfEvents", "dataSub", "dataNotif", "dataSetId", "suppFeat"]
ROUNDS = 400 if os.environ.get("NFSIM_SOAK") else 12


def mutated(document, chance):
    """One value is replaced or dropped, or an attribute that matters elsewhere is added."""
    document = node = copy.deepcopy(document)
    while True:
        key = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if node[key] and isinstance(node[key], dict | list) and chance.random() < 0.75:
            node = node[key]
        elif chance.random() < 0.2:
            del node[key]
            return document
        else:
            extra = isinstance(node, dict) and chance.random() < 0.5
            node[chance.choice(NAMES) if extra else key] = copy.deepcopy(chance.choice(ODD))
            return document


@pytest.mark.soak
@pytest.mark.nf_sim(nf=["adrf"], clock_start=NOW, openapi=None)  # the odd values come back
@pytest.mark.parametrize("source", EVENTS)
async def test_no_request_causes_a_server_error(adrf, source):
    chance, wanted = random.Random(source), subscription(source, 1)
    tag = {"dataSetTag": {"dataSetId": "s"}, "storeHandl": {"lifetime": 9}}
    requests = [
        (RECORDS, record(source, asked=wanted, **tag)),
        (RECORDS, record(source, shape="v17", **tag)),
        (RETRIEVALS, adrf.retrieval(asking(source, wanted), timePeriod=period(-99, 0))),
        (f"{API}/request-storage-sub", asking(source) | {"targetNfSetId": "s"} | tag),
        (
            f"{API}/remove-stored-data-analytics",
            asking(source, None, "Spec") | {"timePeriod": period()},
        ),
    ]
    statuses = set()
    for _ in range(ROUNDS):
        for path, document in requests:
            response = await adrf.client.post(path, json=mutated(document, chance))
            statuses |= {response.status, (await adrf.ask(data_set_id="s")).status}
    await adrf.sim.clock.advance(10)
    assert {201, 400} <= statuses <= {200, 201, 204, 400}
