"""`nfsim load`."""

import asyncio
import gzip
import socket

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer

from tests.support.nwdaf_input import slice_csv
from tests.support.process import nfsim

pytestmark = pytest.mark.nf_sim(nf=["nwdaf"])


def samples(sim):
    return sum(s["samples"] for s in sim.client.get("/nfsim/v1/nwdaf/series").json()["series"])


def test_a_file_loads_with_a_progress_bar_on_a_terminal(nf_sim_sync, tmp_path):
    path = tmp_path / "slices.csv.gz"
    path.write_bytes(gzip.compress(b"sst,load\n" + b"1,50\n" * 5_000))
    done = nfsim("load", "slice-load", path, "--url", nf_sim_sync.url, env={"FORCE_COLOR": "1"})
    assert (done.returncode, done.stdout) == (0, "loaded 5000 slice-load observations\n")
    assert "100%" in done.stderr
    assert samples(nf_sim_sync) == 5_000


def test_standard_input_loads_quietly(nf_sim_sync):
    env = {"NFSIM_URL": nf_sim_sync.url}
    done = nfsim("load", "slice-load", "-", env=env, stdin='{"sst": 1, "load": 5}\n')
    assert (done.stdout, done.stderr) == ("loaded 1 slice-load observation\n", "")


def test_an_early_fault_in_a_large_file_is_reported(nf_sim_sync, tmp_path):
    (tmp_path / "bad.csv").write_bytes(slice_csv(200_000).replace(b"\n1,01,", b"\n1,x,", 1))
    done = nfsim("load", "slice-load", "bad.csv", "--url", nf_sim_sync.url, cwd=tmp_path)
    assert done.returncode == 1
    assert done.stderr == (
        "Error: bad.csv: row 3, column load: 'x' must be a number. Nothing was loaded\n"
    )
    assert samples(nf_sim_sync) == 0


async def test_the_control_token_is_sent():
    headers = asyncio.Queue()

    async def answer(request):
        headers.put_nowait(request.headers)
        return web.json_response({"count": 0})

    async with RawTestServer(answer) as server:
        arguments = ("load", "cell", "-", "--url", server.make_url("/"))
        await asyncio.to_thread(
            nfsim, *arguments, stdin="[]", env={"NFSIM_CONTROL_TOKEN": "secret"}
        )
    assert headers.get_nowait()["authorization"] == "Bearer secret"


@pytest.mark.nf_sim(nf=["udsf"])
def test_a_server_without_the_nwdaf(nf_sim_sync):
    done = nfsim("load", "cell", "-", "--url", nf_sim_sync.url, stdin="[]")
    assert "does that nfsim run the NWDAF?" in done.stderr


def test_no_server():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        done = nfsim("load", "cell", "-", "--url", url, stdin="[]")
    assert done.returncode == 1
    assert "is nfsim running there?" in done.stderr
