"""Nadrf_MLModelManagement."""

import pytest

from nfsim.nf.adrf.ml_model_management import tables
from nfsim.plugin import Response
from tests.support.adrf import Adrf, instance, refusal
from tests.support.peer import Peer

pytestmark = pytest.mark.nf_sim(nf=["adrf"])

API = "/nadrf-mlmodelmanagement/v1"
MODELS = f"{API}/mlmodel-store-records"
OWNER = {"nfInstanceId": instance(1)}
FILE = bytes(range(256))


@pytest.fixture
async def origin():
    async def answer(request):
        return Response(int(request.path[1:]), body=FILE)

    async with Peer(answer) as peer:
        yield peer


@pytest.fixture
def client(nf_sim):
    return nf_sim.client


def inline(**texts):
    models = [{"modelUniqueId": int(name[1:]), "mlModel": text} for name, text in texts.items()]
    return OWNER | {"mlModels": models}


def by_address(*urls, **more):
    infos = [
        {"modelUniqueId": number, "mlFileAddr": {"mLModelUrl": url}, "mlStorageSize": 1} | more
        for number, url in enumerate(urls)
    ]
    return OWNER | {"mlModelInfo": infos}


async def store(client, record):
    response = await client.post(MODELS, json=record)
    assert response.status == 201, response
    return response.headers["location"].rpartition("/")[2]


async def files(client, **query):
    """Each model that a retrieval names, with the file at its address."""
    response = await client.get(MODELS, params={k.replace("_", "-"): v for k, v in query.items()})
    if response.status == 204:
        return None
    found = {}
    for info in response.json()["mlModelInfo"]:
        file = (await client.get(info["mlFileAddr"]["mLModelUrl"])).body
        assert info["mlStorageSize"] == len(file)
        found[info["modelUniqueId"]] = file
    return found


async def test_inline_models_are_stored_updated_and_deleted(client):
    created = await client.post(MODELS, json=inline(m1="é", m2=""))
    assert created.json().items() >= inline(m1="é", m2="").items()
    location = created.headers["location"]
    stored = location.rpartition("/")[2]
    assert await files(client, store_trans_id=stored) == {1: "é".encode(), 2: b""}

    assert (await client.put(location, json=inline(m3="new"))).status == 200
    assert await files(client, model_unique_ids=[1, 2, 3]) == {3: b"new"}
    old_address = created.json()["mlModelInfo"][0]["mlFileAddr"]["mLModelUrl"]
    assert (await client.get(old_address)).status == 404

    assert (await client.delete(location)).status == 204
    assert await files(client, store_trans_id=stored) is None
    assert await files(client, model_unique_ids=[3]) is None
    assert refusal(await client.delete(location))[:2] == (404, "ML_MODEL_NOT_FOUND")
    assert (await client.put(location, json=inline(m3="x"))).status == 404


async def test_a_file_is_downloaded_once_and_served_by_the_adrf(client, origin):
    stored = await store(client, by_address(f"{origin.url}/200"))
    assert await files(client, store_trans_id=stored) == {0: FILE}
    assert len(origin.requests) == 1


async def test_failed_downloads(client, origin):
    def post(*statuses):
        return client.post(MODELS, json=by_address(*(f"{origin.url}/{s}" for s in statuses)))

    assert refusal(await post(404, 404))[:2] == (404, "ML_MODEL_FILE_ADDRESS_NOT_FOUND")
    assert refusal(await post(503))[:2] == (500, "ML_MODEL_FILE_DOWNLOAD_FAILED")
    assert await files(client, model_unique_ids=[0, 1]) is None
    partial = await post(404, 200)
    result = {"modelUniqueId": 0, "storeResult": "ML_MODEL_FILE_ADDRESS_NOT_FOUND"}
    assert (partial.status, partial.json()["modelStoreResult"]) == (201, result)
    failed = await client.put(partial.headers["location"], json=by_address(f"{origin.url}/500"))
    assert failed.status == 500
    assert await files(client, model_unique_ids=[0, 1]) == {1: FILE}


@pytest.mark.nf_sim(adrf={"download_models": False})
async def test_an_address_that_is_not_downloaded_is_kept(client, origin):
    record = by_address(f"{origin.url}/200", "")
    record["mlModelInfo"][1]["mlFileAddr"] = {"mlFileFqdn": "models.test"}
    response = await client.get(MODELS, params={"store-trans-id": await store(client, record)})
    assert (response.json(), origin.requests) == (record, [])


async def test_removal_by_model_id(client):
    def remove(*ids):
        return client.post(f"{API}/remove-stored-mlmodel", json=ids)

    first, second = await store(client, inline(m1="a", m2="b")), await store(client, inline(m1="c"))
    assert await files(client, model_unique_ids=[1, 1]) == {1: b"c"}
    assert (await remove(1, 9)).json() == [
        {"modelUniqueId": 1, "deleteResult": "ML_MODEL_DELETED"},
        {"modelUniqueId": 9, "deleteResult": "ML_MODEL_NOT_FOUND"},
    ]
    assert await files(client, store_trans_id=first) == {2: b"b"}
    assert (await client.delete(f"{MODELS}/{second}")).status == 404
    assert (await remove(2, 2)).status == 204
    assert refusal(await remove(2))[:2] == (404, "ML_MODEL_NOT_FOUND")


@pytest.mark.nf_sim(
    peers=[
        {
            "nf_type": "NWDAF",
            "api_root": "http://127.0.0.1:9",
            "instance_id": instance(n),
            "set_id": s,
        }
        for n, s in ((3, "in"), (4, "out"))
    ]
)
async def test_only_the_owner_and_allowed_consumers_retrieve_a_model(client, origin):
    allowed = [{"nfInstanceId": instance(2)}, {"nfSetId": "in"}]
    await store(client, by_address(f"{origin.url}/200", allowConsumerList=allowed))
    answers = [
        await client.get(
            f"{MODELS}?model-unique-ids=0", headers={"User-Agent": f"NWDAF-{instance(who)}"}
        )
        for who in (1, 2, 3, 4)
    ]
    assert [answer.status for answer in answers] == [200, 200, 200, 403]
    assert answers[3].cause == "RETRIEVAL_ML_MODEL_NOT_ALLOWED"


@pytest.mark.nf_sim(oauth2={"enabled": True})
async def test_the_token_names_the_caller_whatever_the_user_agent_says(nf_sim, client, origin):
    client.headers["User-Agent"] = f"NWDAF-{instance(1)}"
    client.headers["Authorization"] = f"Bearer {nf_sim.token('adrf', sub=instance(9))}"
    allowed = [{"nfInstanceId": instance(2)}]
    await store(client, by_address(f"{origin.url}/200", allowConsumerList=allowed))
    assert (await client.get(f"{MODELS}?model-unique-ids=0")).status == 403
    client.headers["Authorization"] = f"Bearer {nf_sim.token('adrf', sub=instance(2))}"
    assert await files(client, model_unique_ids=[0]) == {0: FILE}


async def test_bad_requests(client):
    twice = OWNER | {"mlModels": inline(m1="a")["mlModels"] * 2}
    for record, pointer in (
        (OWNER, ""),
        (inline(m1="a") | {"nfSetId": "s"}, ""),
        (twice, "/mlModels/1/modelUniqueId"),
        (inline(**{f"m{2**63}": "a"}), "/mlModels/0/modelUniqueId"),
        (by_address("/relative"), "/mlModelInfo/0/mlFileAddr/mLModelUrl"),
    ):
        status, _, parameter = refusal(await client.post(MODELS, json=record))
        assert (status, parameter) == (400, pointer)
    for query in ("", "store-trans-id=a&model-unique-ids=1", "model-unique-ids=x"):
        assert (await client.get(f"{MODELS}?{query}")).status == 400


async def test_an_address_beside_the_model_itself_is_reported(nf_sim, origin):
    await store(nf_sim.client, inline(m0="text"))
    assert Adrf(nf_sim).ignored() == {}
    await store(nf_sim.client, inline(m0="text") | by_address(f"{origin.url}/200"))
    assert list(Adrf(nf_sim).ignored()) == ["/mlModelInfo/0/mlFileAddr"]
    assert origin.requests == []


async def test_an_update_keeps_a_model_whose_download_fails(nf_sim, client, origin):
    stored = await store(client, inline(m0="a", m1="b", m3="dropped"))
    update = by_address(*(f"{origin.url}/{status}" for status in (200, 404, 503)))
    response = await client.put(f"{MODELS}/{stored}", json=update)
    assert response.json()["modelStoreResult"]["modelUniqueId"] == 1
    assert list(Adrf(nf_sim).ignored()) == ["/mlModelInfo/2"]
    assert await files(client, store_trans_id=stored) == {0: FILE, 1: b"b"}


async def test_a_removal_is_not_widened_by_an_unknown_parameter(client):
    await store(client, inline(m1="a"))
    response = await client.post(f"{API}/remove-stored-mlmodel?owner=other", json=[1])
    assert refusal(response)[::2] == (400, "query owner")
    assert await files(client, model_unique_ids=[1]) == {1: b"a"}


@pytest.mark.nf_sim(nf=["adrf"], adrf={"answer_bytes": 2_500})
async def test_an_answer_with_several_models_has_a_limit(client):
    await store(client, inline(m1="a" * 1_000, m2="b" * 1_000))
    await store(client, inline(m3="c" * 3_000))
    for ids in ([2, 1], [3]):
        found = await client.get(f"{MODELS}?model-unique-ids={','.join(map(str, ids))}")
        assert [model["modelUniqueId"] for model in found.json()["mlModels"]] == ids
    refused = await client.get(f"{MODELS}?model-unique-ids=1,3")
    assert refusal(refused) == (400, "OPTIONAL_QUERY_PARAM_INCORRECT", "query model-unique-ids")


async def test_files_are_written_and_deleted_a_few_at_a_time(nf_sim, client, origin, monkeypatch):
    db, counts = nf_sim._rig.runtime.plugins["adrf"].ctx.store, [0]
    write = db.write

    async def counting(*arguments):
        result = await write(*arguments)
        if (count := db.read.value("SELECT count(*) FROM adrf_model_files")) != counts[-1]:
            counts.append(count)
        return result

    monkeypatch.setattr(db, "write", counting)
    monkeypatch.setattr(tables, "_PURGED_BYTES", 2 * len(FILE))
    trans_id = await store(client, by_address(*[f"{origin.url}/200"] * 4))
    assert await files(client, store_trans_id=trans_id) == dict.fromkeys(range(4), FILE)
    await client.delete(f"{MODELS}/{trans_id}")
    await nf_sim.clock.advance(0)
    assert counts == [0, 1, 2, 3, 4, 2, 0]
