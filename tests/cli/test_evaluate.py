import json
import os
import pty
import subprocess
import sys

import pytest

from tests.support import ROOT

MODELS = """
import time

def forecast(times, values, start, stop):
    print("thinking")
    return values[-1] + 20

def fails(times, values, start, stop):
    raise ValueError("no idea")

def hangs(times, values, start, stop):
    time.sleep(600)
"""
MAPPED = ["--map", "time=when", "--map", "cpu=share", "--scale", "cpu=100"]
SERIES = ["nf-load", "cpu.csv", *MAPPED, "--time-format", "%d|%m|%Y %H"]


@pytest.fixture
def run(tmp_path):
    """In a folder with models, and 30 hours of a load that rises by one point an hour."""
    (tmp_path / "mine.py").write_text(MODELS)
    lines = (f"{1 + h // 24:02}|01|2030 {h % 24:02},{h / 100},x\n" for h in range(30))
    (tmp_path / "cpu.csv").write_text("when,share,other\n" + "".join(lines))

    def run(*arguments, stderr=subprocess.PIPE):
        return subprocess.run(
            [sys.executable, "-P", "-m", "nfsim", "evaluate", *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT), "TERM": "xterm"},
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
            timeout=60,
        )

    return run


def test_json_is_all_that_standard_output_has(run):
    done = run(*SERIES, "--forecaster", "mine:forecast", "--json")
    ((task, scores),) = json.loads(done.stdout).items()
    assert (task, list(scores)) == (
        "forecasters",
        ["mine:forecast", "builtin", "persistence", "seasonal"],
    )
    assert scores["mine:forecast"]["mae"] == pytest.approx(19)
    assert "thinking" in done.stderr
    assert "\x1b" not in done.stderr


def test_a_terminal_gets_a_progress_bar_beside_the_table(run):
    ours, theirs = pty.openpty()
    done = run(*SERIES, stderr=theirs)
    shown = os.read(ours, 65_536).decode(errors="replace")
    os.close(ours)
    os.close(theirs)
    assert "6/6" in shown
    title, _, _, *models = done.stdout.splitlines()
    assert title == "Forecasts of cpu for the next 1 h: 6 windows of 1 series"
    assert models[-1].split() == ["seasonal", "24", "24", "24.00", "-", "0.0", "%"]


def test_a_model_that_raises_is_reported_with_its_line(run):
    done = run(*SERIES, "--forecaster", "mine:fails")
    where, *_, error = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (1, "")
    assert "mine.py, line 9" in where
    assert error.endswith("mine:fails raised ValueError: no idea; it failed in 6 of 6 windows")


def test_a_model_that_hangs_does_not_keep_the_command(run, tmp_path):
    (tmp_path / "quick.yaml").write_text("nwdaf: {forecaster: 'mine:hangs', model_timeout: 0.1}")
    done = run(*SERIES, "--config", "quick.yaml")
    assert done.returncode == 1
    assert "mine:hangs has not returned in 0.1 s" in done.stderr
