import contextlib
import json
import re
import shutil
import signal
import socket
import sqlite3
import subprocess

import pytest

from nfsim import Client, Record
from tests.support.notes import NOTES
from tests.support.process import nfsim
from tests.support.wire import connect

RUN = ("run", "--nf", "tests.support.notes:Notes", "--port", "0")


def assert_one_line(result, *words):
    assert (result.returncode, result.stdout) == (1, "")
    assert len(result.stderr.splitlines()) == 1, result.stderr
    for word in words:
        assert word in result.stderr


async def test_by_default_it_serves_four_nfs_from_a_file_here(spawn, tmp_path):
    server = spawn("run", "--port", "0")
    async with Client(server.url) as client:
        health = (await client.get("/nfsim/v1/health")).json()
    assert list(health["nfs"]) == ["udsf", "adrf", "dcaf", "nwdaf"]
    assert server.url.startswith("http://127.0.0.1:")
    assert (tmp_path / "nfsim.db").exists()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
async def test_a_signal_sends_goaway_finishes_the_work_and_exits_0(spawn, how):
    server = spawn(*RUN)
    async with connect(server.url) as wire:
        wire.request(1, "PUT", f"{NOTES}/notes/a", ("content-type", "application/json"), end=False)
        await wire.sync()
        server.popen.send_signal(how)
        await wire.until(lambda: wire.goaway)
        wire.data(1, b'{"text":"kept"}')
        assert await wire.answer(1) == 201
    assert server.popen.wait(30) == 0
    async with Client(spawn(*RUN).url) as client:
        assert (await client.get(f"{NOTES}/notes/a")).json() == {"text": "kept"}


async def test_a_second_signal_of_either_kind_ends_it_at_once(spawn):
    server = spawn(*RUN)
    async with connect(server.url) as wire:
        wire.request(1, "GET", f"{NOTES}/hold")
        await wire.sync()
        server.popen.send_signal(signal.SIGINT)
        await wire.until(lambda: wire.goaway)
        assert server.stop(signal.SIGTERM) == -signal.SIGTERM


async def test_the_log_has_one_line_for_an_exchange(spawn):
    servers = [
        spawn(*RUN, "--ephemeral", *flags)
        for flags in ([], ["--log-format", "json"], ["--no-access-log"])
    ]
    for server in servers:
        async with Client(server.url) as client:
            await client.get(f"{NOTES}/notes/a%0Ab")
        assert server.stop() == 0
    text, as_json, silent = (server.log for server in servers)
    line = rf"[\d:.]+ in  notes GET {NOTES}/notes/a%0Ab 404 NOTE_NOT_FOUND [\d.]+ ms GetNote\n"
    assert re.fullmatch(line, text)
    assert (
        json.loads(as_json).items()
        >= {"nf": "notes", "operation": "GetNote", "status": 404}.items()
    )
    assert silent == ""


def test_mistakes_in_the_set_up(tmp_path):
    (tmp_path / "c.yaml").write_text("prot: 1")
    assert_one_line(nfsim("run", "--nf", "adrf,nope", cwd=tmp_path), "unknown NF 'nope'", "udsf")
    assert_one_line(nfsim("run", "--config", "c.yaml", cwd=tmp_path), "prot")
    assert_one_line(nfsim("run", "--config", "none.yaml", cwd=tmp_path), "none.yaml")
    assert_one_line(nfsim(*RUN, "--db", "a", "--ephemeral", cwd=tmp_path), "exclude")
    assert_one_line(nfsim(*RUN, "--db", "no/such/db", cwd=tmp_path), "no/such/db")
    assert_one_line(nfsim(*RUN, "--db", "a" * 300, cwd=tmp_path), "cannot be opened")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert_one_line(nfsim(*RUN, "--port", port, cwd=tmp_path), f"{port}: the port is in use")
    assert [path.name for path in tmp_path.iterdir()] == ["c.yaml"]


def test_databases_that_cannot_be_used(spawn, tmp_path):
    path = tmp_path / "nfsim.db"
    server = spawn(*RUN)
    assert_one_line(nfsim(*RUN, cwd=tmp_path), "nfsim.db is locked")
    server.stop()
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert_one_line(nfsim(*RUN, cwd=tmp_path), "locked by another program")
        other.execute("UPDATE store_versions SET version = 99")
        other.execute("COMMIT")
    assert_one_line(nfsim(*RUN, cwd=tmp_path), "from a later version")
    whole = path.read_bytes()
    for damaged in (
        whole[:4096] + b"\xff" * (len(whole) - 4096),
        whole[:5000],
        b"not a database" * 99,
    ):
        path.write_bytes(damaged)
        assert_one_line(nfsim(*RUN, cwd=tmp_path), "damaged")
        assert path.read_bytes() == damaged


async def test_backup_while_serving(spawn, tmp_path):
    server = spawn(*RUN)
    async with Client(server.url) as client:
        await client.put(f"{NOTES}/notes/before", json={"text": ""})
        assert nfsim("backup", "copy.db", cwd=tmp_path).returncode == 0
        assert (await client.put(f"{NOTES}/notes/after", json={"text": ""})).status == 201
    assert_one_line(nfsim("backup", "copy.db", cwd=tmp_path), "exists already")
    assert_one_line(nfsim("backup", "x.db", "--db", "none.db", cwd=tmp_path), "does not exist")
    for target in ("no/x.db", "a" * 300):
        assert_one_line(nfsim("backup", target, cwd=tmp_path), "cannot be written")
    assert_one_line(nfsim("backup", "x.db", "--db", "a" * 300, cwd=tmp_path), "cannot be opened")
    async with Client(spawn(*RUN, "--db", "copy.db").url) as client:
        assert [(await client.get(f"{NOTES}/notes/{n}")).status for n in ("before", "after")] == [
            200,
            404,
        ]


@pytest.mark.skipif(not shutil.which("h2load"), reason="needs h2load")
async def test_h2load_sees_no_failure(spawn):
    server = spawn("run", "--nf", "adrf,udsf", "--port", "0", "--no-access-log")
    url = f"{server.url}/nudsf-dr/v1/realm/storage/records/a"
    async with Client() as client:
        assert (await client.put(url, record=Record({}, {"b": bytes(1000)}))).status == 201
    command = ["h2load", "-c", "8", "-m", "16", "-n", "3000", url]
    report = subprocess.run(command, capture_output=True, text=True).stdout
    assert "3000 succeeded, 0 failed, 0 errored" in report
    assert "3000 2xx" in report
