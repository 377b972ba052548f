"""The attributes of Nadrf_MLModelManagement."""

from nfsim.plugin import Response
from tests.support.adrf import instance
from tests.support.attributes import Experiments
from tests.support.peer import Peer

MODELS = "/nadrf-mlmodelmanagement/v1/mlmodel-store-records"
SET = "set1.nwdafset.5gc.mnc001.mcc001"
OWNER = {"nfInstanceId": instance(1)}
CALLER = instance(2)

experiments = Experiments("nadrf-mlmodelmanagement", nf=["adrf"])


async def store(sim, record):
    response = await sim.client.post(MODELS, json=record)
    assert response.status == 201, response
    return response.headers["location"].rpartition("/")[2]


async def file_of(sim, query):
    response = await sim.client.get(MODELS, params=query)
    if response.status == 204:
        return None
    (info,) = response.json()["mlModelInfo"]
    return (await sim.client.get(info["mlFileAddr"]["mLModelUrl"])).body


@experiments.add(
    "NadrfMLModelStoreRecord.mlModels MLModel.mlModel MLModel.modelUniqueId",
    ((1, "a"), b"a"),
    ((1, "b"), b"b"),
    ((2, "a"), None),
)
async def file_of_an_inline_model(sim, value):
    await store(sim, OWNER | {"mlModels": [{"modelUniqueId": value[0], "mlModel": value[1]}]})
    return await file_of(sim, {"model-unique-ids": "1"})


@experiments.add(
    "NadrfMLModelStoreRecord.mlModelInfo MLModelInfo.modelUniqueId MLModelInfo.mlFileAddr"
    " MLModelAddr.mLModelUrl",
    ((1, "/a"), b"/a"),
    ((1, "/b"), b"/b"),
    ((2, "/a"), None),
)
async def file_of_a_downloaded_model(sim, value):
    async def answer(request):
        return Response(200, body=request.path.encode())

    async with Peer(answer) as origin:
        address = {"mLModelUrl": origin.url + value[1]}
        info = {"modelUniqueId": value[0], "mlFileAddr": address, "mlStorageSize": 2}
        await store(sim, OWNER | {"mlModelInfo": [info]})
    return await file_of(sim, {"model-unique-ids": "1"})


@experiments.add(
    "query.model-unique-ids query.store-trans-id",
    (None, b"a"),
    ({"store-trans-id": "other"}, None),
    ({"model-unique-ids": "1"}, b"a"),
    ({"model-unique-ids": "2"}, None),
)
async def file_by_a_query(sim, query):
    own = await store(sim, OWNER | {"mlModels": [{"modelUniqueId": 1, "mlModel": "a"}]})
    return await file_of(sim, query or {"store-trans-id": own})


@experiments.add(
    "NadrfMLModelStoreRecord.nfInstanceId NadrfMLModelStoreRecord.nfSetId"
    " MLModelInfo.allowConsumerList AllowedConsumer.nfInstanceId AllowedConsumer.nfSetId",
    ((OWNER, OWNER), 403),
    ((OWNER, {"nfInstanceId": CALLER}), 200),
    ((OWNER, {"nfSetId": SET}), 200),
    ((OWNER, {"nfSetId": "other"}), 403),
    (({"nfInstanceId": CALLER}, OWNER), 200),
    (({"nfSetId": SET}, OWNER), 200),
    (({"nfSetId": "other"}, OWNER), 403),
    nf=["adrf", "nwdaf"],
    nwdaf={"instance_id": CALLER, "set_id": SET},
)
async def status_for_a_caller(sim, value):
    owner, allowed = value
    info = {"modelUniqueId": 1, "mlFileAddr": {"mlFileFqdn": "models.invalid"}, "mlStorageSize": 1}
    await store(sim, owner | {"mlModelInfo": [info | {"allowConsumerList": [allowed]}]})
    headers = {"user-agent": f"NWDAF-{CALLER}"}
    return (await sim.client.get(f"{MODELS}?model-unique-ids=1", headers=headers)).status
