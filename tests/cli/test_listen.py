import gzip
import json
import re
import signal
import subprocess
import sys

import httpx
import pytest

from nfsim.client import Client, Record
from tests.support.notes import Notes
from tests.support.process import nfsim


@pytest.fixture
def listen():
    processes = []

    def start(*args):
        command = [sys.executable, "-m", "nfsim", "listen", "--port", "0", *args]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(process := subprocess.Popen(command, text=True, **pipes))
        return process, re.fullmatch(r"nfsim listening at (.*)\n", process.stderr.readline())[1]

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.mark.nf_sim(nf=[Notes])
async def test_a_notification_is_printed_and_counts_as_delivered(nf_sim, listen):
    process, url = listen("--count", "1", "--json")
    await nf_sim.notes.notify(f"{url}/cb?x=1", {"a": 1})
    await nf_sim.clock.advance(0)
    printed = json.loads(process.communicate()[0])
    assert (printed["method"], printed["url"], printed["json"]) == (
        "POST",
        f"{url}/cb?x=1",
        {"a": 1},
    )
    assert printed["headers"]["3gpp-sbi-callback"] == "Nnotes_Notes_due"
    assert (process.returncode, nf_sim.notes.ended[0].delivered) == (0, True)


async def test_parts_are_printed_as_harmless_text_without_the_token(listen):
    process, url = listen()
    async with Client(url) as client:
        record = Record({"a": 1}, {"b": b"\x1b]0;title\x07"})
        response = await client.post("/cb", record=record, headers={"authorization": "Bearer s"})
    process.send_signal(signal.SIGINT)
    lines = process.communicate()[0].splitlines()
    assert (response.status, process.returncode) == (204, 0)
    assert lines[0].endswith(" POST /cb HTTP/2")
    assert "  authorization: Bearer REDACTED" in lines
    assert lines[-6:] == [
        "  --- meta (application/json, 7 bytes)",
        *("  {", '    "a": 1', "  }"),
        "  --- b (application/octet-stream, 10 bytes)",
        "  \\u001b]0;title\\u0007",
    ]


def test_it_speaks_http1_and_gzip_and_answers_as_told(listen):
    process, url = listen("--status", "503", "--count", "1")
    options = {"headers": {"content-encoding": "gzip"}, "trust_env": False}
    assert httpx.put(url, content=b"not gzip", **options).status_code == 400
    assert httpx.put(url, content=gzip.compress(b"hello"), **options).json()["status"] == 503
    printed, complaints = process.communicate()
    assert " PUT / HTTP/1.1\n" in printed
    assert printed.endswith("\n  hello\n")
    assert complaints.startswith("refused PUT /: ")


async def test_what_nobody_reads_is_not_acknowledged(listen):
    process, url = listen()
    process.stdout.close()
    async with Client(url) as client:
        assert (await client.post("/")).status == 503
    process.wait()


def test_it_speaks_tls(listen, tmp_path):
    nfsim("certs", tmp_path)
    url = listen("--cert", tmp_path / "server.pem", "--key", tmp_path / "server.key")[1]
    assert url.startswith("https://")
    assert nfsim("call", "POST", url, "--cacert", tmp_path / "ca.pem").stderr == "HTTP/2 204\n"


def test_a_port_in_use_is_named(listen):
    port = listen()[1].rpartition(":")[2]
    result = nfsim("listen", "--port", port)
    assert result.stderr == f"Error: cannot listen on 127.0.0.1:{port}: the port is in use\n"
