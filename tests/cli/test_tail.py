import json
import re
import signal
import socket

import pytest
from click.testing import CliRunner

from nfsim import SyncSimulator
from nfsim.cli import main
from tests.support.notes import NOTES, Notes
from tests.support.process import nfsim

pytestmark = pytest.mark.nf_sim(nf=[Notes], clock_start="2030-01-01T10:20:30Z")


def tail(url, *args, **env):
    return CliRunner().invoke(main, ["tail", "--url", url, *args], env=env, catch_exceptions=False)


def timeless(text):
    return re.sub(r"[\d.]+ ms", "N ms", text).splitlines()


def test_it_starts_with_the_latest_and_follows_until_interrupted(nf_sim_sync, spawn):
    for name in "abc":
        nf_sim_sync.client.get(f"{NOTES}/notes/{name}")
    process = spawn("tail", "--url", nf_sim_sync.url, "--last", 2, wait=False)
    lines = [process.popen.stdout.readline() for _ in range(2)]
    nf_sim_sync.notes.notify(nf_sim_sync.sink().url, {})
    lines.append(process.popen.stdout.readline())
    assert timeless("".join(lines)) == [
        "10:20:30     in  notes GET /nnotes/v1/notes/b 404 NOTE_NOT_FOUND N ms GetNote",
        "10:20:30     in  notes GET /nnotes/v1/notes/c 404 NOTE_NOT_FOUND N ms GetNote",
        f"10:20:30     out notes POST {nf_sim_sync.sink().url} 204 N ms Nnotes_Notes_due",
    ]
    assert (process.stop(signal.SIGINT), process.log) == (0, "")


def test_filters_hold_for_the_past_and_for_what_follows(nf_sim_sync, spawn):
    def traffic(name):
        nf_sim_sync.client.put(f"{NOTES}/notes/{name}", json={"text": "x"})
        nf_sim_sync.client.get(f"{NOTES}/notes/no-{name}")
        nf_sim_sync.client.put(f"{NOTES}/notes/bad-{name}", json={})

    traffic("a")
    filters = ("--nf", "notes", "--method", "put", "--status", "4xx", "--path", "*/notes/*")
    process = spawn("tail", "--url", nf_sim_sync.url, *filters, "--json", "-c", 2, wait=False)
    first = process.popen.stdout.readline()
    traffic("b")
    urls = [json.loads(line)["url"] for line in (first, *process.popen.stdout)]
    assert [url.rpartition("/")[2] for url in urls] == ["bad-a", "bad-b"]
    assert process.popen.wait() == 0


@pytest.mark.nf_sim(validation="lenient")
def test_verbose_shows_deviations_and_messages_that_cannot_steer_the_terminal(nf_sim_sync):
    nf_sim_sync.client.put(f"{NOTES}/notes/a", json={"text": "x"})
    nf_sim_sync.client.put(f"{NOTES}/notes/b", json={"text": "\x9b2J\x1b[H", "urgent": "true"})
    lines = tail(nf_sim_sync.url, "--deviations", "-v", "-c", "1").stdout.split("\n")
    assert lines[1].startswith("  boolean-as-text at /urgent: ")
    assert lines[2:4] == ["  request", "    content-type: application/json"]
    assert lines.count('      "text": "\\u009b2J\\u001b[H",') == 2


def test_it_shows_and_selects_what_was_ignored(nf_sim_sync):
    nf_sim_sync.client.put(f"{NOTES}/notes/a", json={"text": "x"})
    nf_sim_sync.client.put(f"{NOTES}/notes/b", json={"text": "x", "urgnet": True})
    lines = tail(nf_sim_sync.url, "--ignored", "-c", "1").stdout.splitlines()
    assert "/notes/b" in lines[0]
    assert lines[1:] == ["  ignored /urgnet: unknown; did you mean urgent?"]


def test_it_says_when_nfsim_stops(spawn):
    with SyncSimulator([Notes]) as sim:
        url = sim.url
        sim.client.get("/")
        sim.client.get(NOTES)
        process = spawn("tail", "--url", url, wait=False)
        process.popen.stdout.readline()
    assert process.popen.wait() == 1
    assert process.log == f"Error: the connection to {url} has ended\n"


def test_the_control_token_is_sent(monkeypatch):
    monkeypatch.setenv("NFSIM_CONTROL_TOKEN", "secret")
    with SyncSimulator([Notes]) as sim:
        sim.client.get(NOTES)
        url = sim.url.replace("127.0.0.1", "127.1")  # loopback, but not by a name the guard knows
        assert tail(url, "-c", "1").exit_code == 0
        assert "401, " in tail(url, "-c", "1", NFSIM_CONTROL_TOKEN="wrong").stderr


def test_tail_and_call_speak_mutual_tls(tmp_path):
    nfsim("certs", tmp_path)
    ca, cert, key = (str(tmp_path / name) for name in ("ca.pem", "client.pem", "client.key"))
    served = {"cert": str(tmp_path / "server.pem"), "key": str(tmp_path / "server.key")}
    options = ("--cacert", ca, "--cert", cert, "--key", key)
    with SyncSimulator([Notes], tls=served | {"ca": ca, "mutual": True}) as sim:
        called = CliRunner().invoke(main, ["call", "GET", f"{sim.url}{NOTES}/notes/a", *options])
        assert called.stderr == "HTTP/2 404\n"
        assert "NOTE_NOT_FOUND" in tail(sim.url, "-c", "1", *options).stdout
        assert "certificate verify failed" in tail(sim.url, "-c", "1").stderr


def test_a_refused_filter_is_named(nf_sim_sync):
    result = tail(nf_sim_sync.url, "--status", "bad")
    assert result.exit_code == 1
    assert "400, query status " in result.stderr


def test_no_server_is_one_line():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = "http://{}:{}".format(*closed.getsockname())
        result = tail(url)
    assert (
        result.stderr == f"Error: cannot read {url}/nfsim/v1/journal/stream: Connection refused\n"
    )
