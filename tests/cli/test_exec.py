import signal
import sys
from xml.etree import ElementTree

import pytest

from tests.support.process import nfsim

BAD_REQUEST = """
import os, sys, urllib.request
try:
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        os.environ["NFSIM_URL"] + "/nudsf-dr/v1/a/b/records/c"
    )
except OSError as error:
    print(error.code, os.environ["NFSIM_URL"])
sys.exit(int(sys.argv[1]))
"""


def execute(folder, *words):
    return nfsim("exec", "--nf", "udsf", *words, cwd=folder)


@pytest.mark.parametrize(
    ("flags", "own_status", "status"),
    [([], 0, 0), (["--check"], 0, 1), (["--check"], 7, 7), (["--check", "--waive=refused"], 0, 0)],
)
def test_the_exit_status(tmp_path, flags, own_status, status):
    command = [sys.executable, "-c", BAD_REQUEST, own_status]
    result = execute(tmp_path, *flags, "--junit", "r.xml", "--", *command)
    assert (result.returncode, result.stdout.split()[0]) == (status, "404")
    is_waived = "--waive=refused" in flags
    assert ("refused:404 udsf GetRecord" in result.stderr) != is_waived
    assert len(ElementTree.parse(tmp_path / "r.xml").findall(".//failure")) == (not is_waived)
    assert [file.name for file in tmp_path.iterdir()] == ["r.xml"]


def test_the_port_and_the_store_of_a_labs_file_are_left_alone(tmp_path):
    (tmp_path / "lab.yaml").write_text("port: 7777\ndb: lab.db\n")
    result = execute(tmp_path, "--config", "lab.yaml", "sh", "-c", "echo $NFSIM_URL")
    assert result.stdout.startswith("http://127.0.0.1:") and ":7777" not in result.stdout
    assert "for 7777, give --port" in result.stderr and "for lab.db, give --db" in result.stderr
    assert not (tmp_path / "lab.db").exists()


@pytest.mark.parametrize(
    ("command", "status"), [(["./missing"], 127), (["/"], 126), (["sh", "-c", "kill -9 $$"], 137)]
)
def test_a_command_that_does_not_run_or_is_killed(tmp_path, command, status):
    result = execute(tmp_path, "--", *command)
    assert result.returncode == status and "Traceback" not in result.stderr


def test_a_signal_goes_to_the_command_which_can_still_use_the_simulator(spawn):
    last_words = f"{sys.executable} -m nfsim reset && exit 5"
    script = f"trap '{last_words}' TERM; echo started; while :; do sleep 0.05; done"
    process = spawn("exec", "--nf", "udsf", "--", "sh", "-c", script, wait=False)
    assert process.popen.stdout.readline() == "started\n"
    assert process.stop(signal.SIGTERM) == 5


def test_the_command_can_call_a_simulator_that_wants_mutual_tls(tmp_path):
    assert nfsim("certs", tmp_path / "c").returncode == 0
    files = "cert: c/server.pem, key: c/server.key, ca: c/ca.pem"
    (tmp_path / "c.yaml").write_text(f"tls: {{{files}, mutual: true}}")
    result = execute(tmp_path, "--config", "c.yaml", "--", sys.executable, "-m", "nfsim", "reset")
    assert result.returncode == 0, result.stderr
