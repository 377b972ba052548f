"""What the test client and Record do for their users: headers, tokens, TLS and other clients."""

import gc
import ssl
from pathlib import Path

import httpx
import pytest

from nfsim import Client, NfsimError, Problem, Record, Simulator, SyncSimulator
from nfsim.core.http.headers import AnyCaseHeaders
from nfsim.plugin import Api, Plugin, Response, Route

pytestmark = pytest.mark.nf_sim(nf=["udsf"])

URL = "/nudsf-dr/v1/r/s/records/a"
RECORD = Record({"tags": {"a": ["1"]}}, {"state": {"cm": "IDLE"}, "raw": b"\0\xff"})


async def test_a_record_travels_by_httpx(nf_sim):
    content_type, body = RECORD.encode()
    async with httpx.AsyncClient(base_url=nf_sim.url, trust_env=False, verify=False) as http:
        await http.put(URL, content=body, headers={"Content-Type": content_type})
        assert Record.of(await http.get(URL)) == RECORD
        with pytest.raises(Problem, match=r"no record: .*RECORD_NOT_FOUND"):
            Record.of(await http.get(URL + "b"))


def test_a_record_travels_by_requests(nf_sim_sync):
    requests = pytest.importorskip("requests")
    content_type, body = RECORD.encode()
    with requests.Session() as session:
        session.trust_env = False
        response = session.put(nf_sim_sync.url + URL, body, headers={"Content-Type": content_type})
    assert Record.of(response) == RECORD


async def test_a_list_for_patch_is_a_json_patch(nf_sim):
    await nf_sim.client.put(URL, record=RECORD)
    patch = [{"op": "add", "path": "/tags/b", "value": ["2"]}]
    assert (await nf_sim.client.patch(f"{URL}/meta", json=patch)).status == 204
    other = await nf_sim.client.patch(f"{URL}/meta", json=patch, headers={"Content-Type": "a/b"})
    assert other.status == 415


async def test_headers_are_given_and_found_in_any_case(nf_sim):
    nf_sim.client.headers = {"x-a": "old", "X-A": "client", "X-B": "client"}
    response = await nf_sim.client.put(URL, record=RECORD, headers={"x-a": "request"})
    (entry,) = nf_sim.journal.entries()
    assert response.headers["ETag"] == entry.response.headers.get("ETAG")
    assert "Location" in response.headers
    assert (entry.request.headers["X-A"], entry.request.headers["x-b"]) == ("request", "client")


def test_headers_keep_one_value_for_a_name():
    headers = AnyCaseHeaders({"A": "1"})
    headers |= {"a": "2", "B": "3"}
    headers.update(C="4")
    headers["D"] = "5"
    del headers["d"]
    assert (headers.setdefault("A", "6"), headers.pop("B"), headers.copy()["C"]) == ("2", "3", "4")
    assert headers == {"a": "2", "c": "4"}


async def test_a_plugin_may_write_a_header_in_any_case():
    async def get(plugin, call):
        return Response(204, headers={"Retry-After": "1"})

    class Own(Plugin):
        name, nf_type = "own", "OWN"
        apis = [Api("nown", "Nown", [Route("GET", "/a", "GetA", get)])]

    async with Simulator([Own]) as sim:
        assert (await sim.client.get("/nown/v1/a")).headers["retry-after"] == "1"


@pytest.mark.nf_sim(nf=["udsf", "adrf"], oauth2={"enabled": True})
async def test_a_token_is_sent_only_when_asked_for(nf_sim):
    client, stored = nf_sim.client, "/nadrf-datamanagement/v1/data-store-records?store-trans-id=a"
    assert (await client.get(URL)).status == 401
    assert (await client.get(URL, token=True)).status == 404
    assert (await client.get(URL, token=nf_sim.token("udsf", "other"))).status == 403
    client.token = True
    assert [(await client.get(url)).status for url in (nf_sim.url + URL, stored)] == [404, 204]
    assert (await client.get(URL, token=False)).status == 401
    assert (await client.get(URL, headers={"Authorization": "Bearer x"})).status == 401


async def test_a_signed_token_goes_to_no_other_server(nf_sim):
    async with Simulator("udsf") as other:
        await nf_sim.client.get(other.url + URL, token=True)
        assert "authorization" not in other.journal.entries()[0].request.headers
    async with Client(nf_sim.url) as client:
        with pytest.raises(NfsimError, match=r"only sim\.client can sign"):
            await client.get(URL, token=True)


def test_tls_with_a_ready_ca():
    with SyncSimulator("udsf", tls=True) as sim:
        folder = Path(sim.ca_file).parent
        assert sim.url.startswith("https://")
        assert sim.client.get(URL).status == 404
        strict = ssl.create_default_context(cafile=sim.ca_file)
        strict.verify_flags |= ssl.VERIFY_X509_STRICT
        for url, context in (
            (sim.url, sim.tls_context()),
            (sim.url.replace("127.0.0.1", "localhost"), strict),
        ):
            assert httpx.get(url + URL, verify=context, trust_env=False).status_code == 404
        with pytest.raises(httpx.ConnectError, match="CERTIFICATE_VERIFY_FAILED"):
            httpx.get(sim.url + URL, trust_env=False)
        assert folder.stat().st_mode & 0o077 == 0
    del sim
    gc.collect()
    assert not folder.exists()


def test_tls_false_is_none_and_a_file_may_say_true(tmp_path):
    (tmp_path / "c.yaml").write_text("tls: true")
    assert Simulator([], config=tmp_path / "c.yaml").ca_file.endswith("ca.pem")
    assert Simulator([], config=tmp_path / "c.yaml", tls=False).ca_file is None
