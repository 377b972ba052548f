"""The commands that steer and inspect a running nfsim."""

import concurrent.futures
import json
import time
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from nfsim import SyncSimulator
from nfsim.cli import main
from tests.support.notes import NOTES, Notes

pytestmark = pytest.mark.nf_sim(nf=[Notes], clock_start="2030-01-01T00:00:00Z")
NOTE = f"{NOTES}/notes/a"


def invoke(url, *args, status=0, **env):
    words = list(map(str, args))
    result = CliRunner().invoke(main, words, env={"NFSIM_URL": url, **env}, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.fixture
def cli(nf_sim_sync):
    return lambda *args, **options: invoke(nf_sim_sync.url, *args, **options)


def test_clock(cli):
    assert cli("clock").stdout == "2030-01-01T00:00:00Z\n"
    assert cli("clock", "advance", "1d1h30m").stdout == "2030-01-02T01:30:00Z\n"
    assert cli("clock", "set", "2040-01-01T00:00:00Z").stdout == "2040-01-01T00:00:00Z\n"
    assert "'y'" in cli("clock", "advance", "1y", status=2).stderr
    assert "needs a duration" in cli("clock", "advance", status=2).stderr
    assert cli("clock", "set", "soon", status=1).stderr.startswith("Error: 400, /set")


def test_ls_and_reset(cli, nf_sim_sync, monkeypatch):
    monkeypatch.setattr("nfsim.cli.ls._PAGE", 2)
    for name in ("a", "b", "c%1B"):
        nf_sim_sync.client.put(f"{NOTES}/notes/{name}", json={"text": "x"})
    assert cli("ls").stdout == "notes notes\n"
    assert cli("ls", "notes", "Notes").stdout == "name\na\nb\nc\\u001b\n"
    rows = map(json.loads, cli("ls", "notes/notes", "--json").stdout.splitlines())
    assert [row["name"] for row in rows] == ["a", "b", "c\x1b"]
    assert "more than 2 rows" in cli("ls", "notes", "-n", 2).stderr
    assert "did you mean notes?" in cli("ls", "nots", status=1).stderr
    cli("reset")
    assert cli("ls", "notes").stdout == "notes notes:\n(no rows)\n"


def test_fault(cli, nf_sim_sync):
    options = ("--skip", 1, "--times", 1, "--status", 429, "--retry-after", "1m", "-H", "X-A: b")
    assert cli("fault", "add", "problem", *options).stdout == "1\n"
    answers = [nf_sim_sync.client.get(NOTE) for _ in range(3)]
    assert [answer.status for answer in answers] == [404, 429, 404]
    assert (answers[1].headers["retry-after"], answers[1].headers["x-a"]) == ("60", "b")
    assert cli("fault", "list").stdout.startswith("1 problem times=1 status=429")
    cli("fault", "remove", 1)
    assert "no fault rule 1" in cli("fault", "remove", 1, status=1).stderr

    cli("fault", "add", "respond", "--status", 200, "--json", '{"a": 1}')
    assert nf_sim_sync.client.get(NOTE).json() == {"a": 1}
    assert cli("fault", "add", "drop", "--status", 500).stderr.startswith("warning: ")
    cli("fault", "clear")
    assert cli("fault", "list", "--json").stdout == ""


def test_hold_and_release(cli, nf_sim_sync):
    rule = cli("fault", "add", "hold", "--operation", "GetNote").stdout.strip()
    cli("fault", "wait", rule, "--timeout", "1ms", status=1)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        answer = pool.submit(nf_sim_sync.client.get, NOTE)
        assert cli("fault", "wait", rule).stdout.endswith(f"{NOTE} GetNote\n")
        assert not answer.done()
        assert cli("fault", "release", rule).stdout == "1\n"
        assert answer.result().status == 404


def test_report(cli, nf_sim_sync, tmp_path):
    assert cli("report", "--check").stdout == "nfsim report: no finding(s)\n"
    nf_sim_sync.client.put(NOTE, json={"text": "a", '<b>&"]]>\x00\x1b\uffff': 1})
    nf_sim_sync.client.get(f"{NOTES}/notes/b")
    file = tmp_path / "new" / "report.xml"

    printed = cli("report", "--junit", file, "--waive", "refused").stdout

    line = 'ignored notes PutNote /<b>&"]]>???, once: unknown (entry 1)'
    assert printed == f"{line}\nnfsim report: 1 finding(s), and 1 waived\n"
    suite = ElementTree.parse(file).find("testsuite")
    assert [suite.get(name) for name in ("tests", "failures", "skipped")] == ["6", "1", "1"]
    assert suite.find("testcase[@name='ignored']/failure").text == line
    assert len(json.loads(cli("report", "--json", "--check", status=1).stdout)["findings"]) == 2
    assert "did you mean refused?" in cli("report", "--waive", "refuse", status=2).stderr


def test_tail_warns_of_a_filter_that_can_never_match(nf_sim_sync, spawn):
    process = spawn("tail", "--url", nf_sim_sync.url, "--nf", "nots", wait=False)
    while process.popen.poll() is None and "did you mean notes?" not in process.log:
        time.sleep(0.05)  # for the other process to start
    assert process.popen.poll() is None


@pytest.mark.parametrize("command", ["clock", "reset", "ls", "report", "fault list"])
def test_they_send_the_control_token_and_report_a_refusal(command, monkeypatch):
    monkeypatch.setenv("NFSIM_CONTROL_TOKEN", "a-token")
    monkeypatch.setattr("nfsim.rig.control.guard.refusal_reason", lambda _: "it is remote")
    with SyncSimulator(nf=[Notes]) as sim:
        invoke(sim.url, *command.split())
        refused = invoke(sim.url, *command.split(), status=1, NFSIM_CONTROL_TOKEN="another")
    assert refused.stderr.startswith("Error: 401, it is remote")
