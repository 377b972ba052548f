"""Headless Chromium on the console. Any error in the browser's console fails the test."""

import os
import shutil
import time

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.process import Process

DEMO = ("demo",)

# lab.test stands for nfsim on another machine. No other name resolves, so all stays on loopback.
HOSTS = "--host-resolver-rules=MAP lab.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"

PATIENCE = 60  # seconds: enough for a very busy machine

expect.set_options(timeout=PATIENCE * 1000)


@pytest.fixture(scope="module")
def chromium():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "install Chromium, or name it in the variable CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program,
            chromium_sandbox=os.geteuid() != 0,  # Chromium's sandbox refuses to run as root
            args=[HOSTS, "--no-proxy-server"],
        )


class Errors:
    """What the browser has complained of. A complaint may come after the page shows its effect."""

    def __init__(self):
        self.found, self.allowed = [], []

    def watch(self, page):
        def on_console(line):
            if line.type == "error":
                self.found.append(f"{line.text} at {line.location['url']}")

        page.on("console", on_console)
        page.on("pageerror", lambda error: self.found.append(str(error)))

    def take(self, page, text):
        """Wait for one complaint that the test has caused on purpose, and take it out."""
        deadline = time.monotonic() + PATIENCE
        while not (matching := [error for error in self.found if text in error]):
            assert time.monotonic() < deadline, f"no error has {text!r}: {self.found}"
            page.wait_for_timeout(20)  # Playwright delivers events only while it is called
        self.found.remove(matching[0])

    def allow(self, text):
        """For the complaints of polls, whose number depends on the timing."""
        self.allowed.append(text)


@pytest.fixture
def errors():
    errors = Errors()
    yield errors
    assert [each for each in errors.found if not any(t in each for t in errors.allowed)] == []


@pytest.fixture
def browse(chromium, errors, blank):
    """Opens a URL in a fresh window. It takes `blank` so that pages close before servers do."""
    contexts = []

    def open_page(url, width=1400, **options):
        contexts.append(chromium.new_context(viewport={"width": width, "height": 850}, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE * 1000)
        errors.watch(page)
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()


class Server(httpx.Client):
    def __init__(self, process):
        headers = {"user-agent": "AMF-test"}
        super().__init__(base_url=process.url, headers=headers, trust_env=False, timeout=PATIENCE)
        self.process, self.url = process, process.url

    def advance(self, seconds=0):
        return self.post("/nfsim/v1/clock", json={"advance": seconds}).raise_for_status().json()


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo network, shared by the tests. Its clock stands still, so that they can read it."""
    process = Process(
        (*DEMO, "--port", 0, "--clock", "manual"), tmp_path_factory.mktemp("demo"), {}
    )
    try:
        process.wait_until_ready()
        with Server(process) as server:
            server.advance()  # until the first notifications have been delivered
            yield server
    finally:
        process.kill()
    assert process.errors() == []


@pytest.fixture
def blank(spawn):
    """Starts an nfsim that holds nothing, for what the demo cannot show or must not suffer."""
    servers = []

    def start(*flags, nf="tests.support.notes:Notes", **env):
        env = {"NFSIM_CLOCK_START": "2030-01-01T00:00:00Z"} | env
        flags = ("--nf", nf, "--ephemeral", "--port", 0, "--clock", "manual", *flags)
        servers.append(Server(spawn("run", *flags, env=env)))
        return servers[-1]

    yield start
    for server in servers:
        server.close()
