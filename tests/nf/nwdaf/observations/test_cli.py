"""`nfsim load`."""

import asyncio
import bz2
import gzip
import socket

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer
from click.testing import CliRunner

from nfsim import SyncSimulator
from nfsim.nf.nwdaf.observations import cli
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


FOREIGN = "When;Cell;PRB;Site\n2019-07-01 02:00;17;0.25;a\n2019-07-01 03:00;17;-7;a\n"
FLAGS = (
    *("--map", "time=When", "--map", "cellId=Cell", "--map", "prbUsage=PRB", "--decimal", "cellId"),
    *("--set", "mcc=001", "--set", "mnc=01", "--set", "tac=000001", "--scale", "prbUsage=200/2"),
    *("--zone", "Europe/Berlin", "--skip-invalid"),
)


def test_a_foreign_file_loads_and_is_exported(nf_sim_sync, tmp_path, monkeypatch):
    (tmp_path / "cells.csv.bz2").write_bytes(bz2.compress(FOREIGN.encode()))
    done = nfsim("load", "cell", tmp_path / "cells.csv.bz2", *FLAGS, "--url", nf_sim_sync.url)
    assert done.stdout == "loaded 1 cell observation, skipped 1 invalid row\n"
    assert done.stderr.splitlines() == [
        "skipped row 3, column prbUsage: '-7' is -700 when scaled, and must be from 0 to 100",
        "passed over the columns 'Site'",
    ]
    nf_sim_sync.nwdaf.observe("slice-load", [{"sst": n % 2, "load": n} for n in range(10)])
    monkeypatch.setattr(cli, "_EXPORTED_AT_ONCE", 2)
    arguments = ["nwdaf", "slice-load", "--where", "sst=1", "--url", nf_sim_sync.url]
    exported = CliRunner().invoke(cli.export, arguments, catch_exceptions=False).stdout
    assert [line.split(",")[2] for line in exported.splitlines()] == [
        "load",
        *(f"{n}.0" for n in (1, 3, 5, 7, 9)),
    ]


def test_a_dry_run_shows_the_rows_with_or_without_a_server(nf_sim_sync):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for url in (nf_sim_sync.url, f"http://127.0.0.1:{closed.getsockname()[1]}"):
            done = nfsim("load", "cell", "-", *FLAGS, "--dry-run", "--url", url, stdin=FOREIGN)
            assert done.stdout.splitlines() == [
                "time                  mcc  mnc  tac     cellId     prbUsage",
                "2019-07-01T00:00:00Z  001  01   000001  000000011  25",
                "would load 1 cell observation, and skip 1 invalid row",
            ]
    assert samples(nf_sim_sync) == 0


def test_load_and_export_speak_mutual_tls(tmp_path):
    nfsim("certs", tmp_path)
    ca, cert, key = (str(tmp_path / name) for name in ("ca.pem", "client.pem", "client.key"))
    served = {"cert": str(tmp_path / "server.pem"), "key": str(tmp_path / "server.key")}
    with SyncSimulator(["nwdaf"], tls=served | {"ca": ca, "mutual": True}) as sim:
        env = {"NFSIM_URL": sim.url, "NFSIM_CACERT": ca, "NFSIM_CERT": cert, "NFSIM_KEY": key}

        def run(command, *arguments, **changes):
            return CliRunner().invoke(command, ["slice-load", *arguments], env=env | changes)

        (path := tmp_path / "a.csv").write_text("sst,load\n1,77\n")
        assert run(cli.load, str(path)).stdout == "loaded 1 slice-load observation\n"
        assert ",77" in run(cli.export_observations).stdout
        for name, value in (("NFSIM_CACERT", key), ("NFSIM_KEY", ca), ("NFSIM_KEY", "")):
            failed = run(cli.export_observations, **{name: value})
            assert name in f"{failed.exception} {failed.stderr}"
