"""Checks that apply to every test: conformance to 3GPP's files, and no error in the log."""

import fnmatch
import logging
import os
import signal
import sys

import pytest
from hypothesis import HealthCheck, settings

from nfsim import simulator
from tests.support import OPENAPI_DIR
from tests.support.process import Process

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("soak", settings.get_profile("quick"), max_examples=5_000)
settings.load_profile("soak" if os.environ.get("NFSIM_SOAK") else "quick")

# Only our own messages are checked. Refusing bad requests is left to nfsim's own validation,
# which is what the tests are about.
CHECKED = {"openapi": OPENAPI_DIR, "openapi_requests": False} if OPENAPI_DIR else {}

# With NFSIM_ENGINE, every simulator of the run takes that engine.
ENGINE = os.environ.get("NFSIM_ENGINE", "auto")

# A run in the background ignores SIGINT, and the processes that tests interrupt would inherit that.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_terminal_summary(terminalreporter):
    if not OPENAPI_DIR:
        terminalreporter.write_line(
            "SKIPPED: the check of every message against 3GPP's OpenAPI files."
            " Set NFSIM_OPENAPI_DIR to a folder of them.",
            yellow=True,
        )


class Watch(logging.Handler):
    def __init__(self):
        super().__init__()
        self.breaches = []
        self.errors = []

    def emit(self, record):
        deviation = getattr(record, "deviation", None)
        if deviation and deviation.rule == "openapi":
            self.breaches.append((deviation.pointer, record.getMessage()))
        elif record.levelno >= logging.ERROR:
            self.errors.append(self.format(record))


@pytest.fixture(autouse=True)
def watch(request, monkeypatch):
    monkeypatch.setattr(simulator, "_EMBEDDED", simulator._EMBEDDED | CHECKED | {"engine": ENGINE})
    exempt = []
    for marker in request.node.iter_markers("openapi_exempt"):
        assert marker.kwargs.get("reason"), "an exemption needs a reason"
        assert all(p.strip("/*") for p in marker.args), "an exemption names its pointers"
        exempt += marker.args
    watch = Watch()
    logging.getLogger().addHandler(watch)
    yield watch
    logging.getLogger().removeHandler(watch)
    breaches = [
        message
        for pointer, message in watch.breaches
        if not any(fnmatch.fnmatchcase(pointer, pattern) for pattern in exempt)
    ]
    if breaches:
        lines = ["messages break 3GPP's OpenAPI files:", *dict.fromkeys(breaches)]
        pytest.fail("\n".join(lines), pytrace=False)
    if watch.errors and not request.node.get_closest_marker("logs_errors"):
        pytest.fail("\n".join(["errors were logged:", *watch.errors[:5]]), pytrace=False)


@pytest.fixture(params=["h2", "ngh2"])
def engine(request, monkeypatch):
    """Runs a test on each HTTP/2 engine: `auto` takes it for every server and client here."""
    if ENGINE not in ("auto", request.param):
        pytest.skip(f"NFSIM_ENGINE is {ENGINE}")
    if request.param == "h2":
        monkeypatch.setitem(sys.modules, "ngh2", None)  # as in a plain install
    else:
        pytest.importorskip("ngh2")
    return request.param


@pytest.fixture
def spawn(tmp_path, watch):
    """Starts `nfsim ARGS` as a process in `tmp_path`, and waits for its ready line."""
    processes = []

    def start(*args, env=None, wait=True):
        checked = {f"NFSIM_{key.upper()}": str(value) for key, value in CHECKED.items()}
        process = Process(args, tmp_path, checked | {"NFSIM_ENGINE": ENGINE} | (env or {}))
        processes.append(process)
        if wait:
            process.wait_until_ready()
        return process

    yield start
    for process in processes:
        process.kill()
        watch.breaches += process.breaches()
        watch.errors += process.errors()
