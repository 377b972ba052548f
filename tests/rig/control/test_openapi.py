import pytest

from tests.support.notes import Notes

pytestmark = pytest.mark.nf_sim(nf=[Notes])


async def test_the_served_operations_are_listed(nf_sim):
    [api] = (await nf_sim.client.get("/nfsim/v1/openapi")).json()["apis"]
    assert (api["nf"], api["name"]) == ("notes", "nnotes")
    first = {"operation": "PutNote", "method": "PUT", "path": "/nnotes/v1/notes/{name}"}
    assert api["operations"][0] == first
