from datetime import timedelta

import pytest

from nfsim import Problem, Record

pytestmark = pytest.mark.nf_sim(nf=["udsf"])

RECORD = Record({"tags": {"supi": ["imsi-1"]}}, {"state": {"cm": "IDLE"}, "meta": b"\0"})


@pytest.mark.nf_sim(oauth2={"enabled": True})
async def test_a_record_is_put_past_faults_tokens_and_the_journal(nf_sim):
    fault = nf_sim.faults.add("problem")
    url = await nf_sim.udsf.put("r", "s", "a/b", RECORD)

    assert url == f"{nf_sim.url}/nudsf-dr/v1/r/s/records/a%2Fb"
    assert (nf_sim.journal.entries(), fault.hits) == ([], 0)
    nf_sim.faults.clear()
    assert Record.of(await nf_sim.client.get(url, token=True)) == RECORD


def test_put_get_and_delete_from_blocking_code(nf_sim_sync):
    udsf = nf_sim_sync.udsf
    udsf.put("r", "s", "a")
    assert udsf.get("r", "s", "a") == Record()
    udsf.put("r", "s", "a", RECORD)
    assert udsf.get("r", "s", "a") == RECORD
    udsf.delete("r", "s", "a")
    assert udsf.get("r", "s", "a") is None
    with pytest.raises(Problem) as caught:
        udsf.delete("r", "s", "a")
    assert caught.value.cause == "RECORD_NOT_FOUND"


async def test_such_a_record_expires(nf_sim):
    ttl = nf_sim.clock.now() + timedelta(hours=1)
    meta = {"ttl": ttl, "callbackReference": nf_sim.sink().url}
    await nf_sim.udsf.put("r", "s", "a", Record(meta))
    await nf_sim.clock.advance(timedelta(hours=1))
    assert (len(nf_sim.sink().received), await nf_sim.udsf.get("r", "s", "a")) == (1, None)


@pytest.mark.nf_sim(udsf={"realms": {"r": []}})
@pytest.mark.parametrize(
    ("realm", "name", "record", "message"),
    [
        ("other", "a", RECORD, "realm"),
        ("r", "a\n", RECORD, "recordId"),
        ("r", "a", Record({"tags": {"a": "1"}}), "/meta/tags/a"),
    ],
)
async def test_what_the_api_refuses_is_refused(nf_sim, realm, name, record, message):
    with pytest.raises(Problem, match=message):
        await nf_sim.udsf.put(realm, "s", name, record)
    assert await nf_sim.udsf.get("r", "s", "a") is None
