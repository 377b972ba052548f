"""The pytest plugin, in test runs of their own.

NFSIM_PLUGIN_PYTHON names the Python for those runs. `.ci/run` gives it older versions of pytest.
"""

import json
import os
import subprocess
import sys

import pytest

from tests.support import ROOT

PYTHON = os.environ.get("NFSIM_PLUGIN_PYTHON", sys.executable)
LIST_VERSIONS = """
import importlib.metadata as m, json
print(json.dumps({each.name.replace("_", "-"): each.version for each in m.distributions()}))
"""
INSTALLED = json.loads(subprocess.check_output([PYTHON, "-c", LIST_VERSIONS]))
ASYNCIO = tuple(map(int, INSTALLED.get("pytest-asyncio", "0.0").split(".")[:2]))
HAS_ASYNCIO, HAS_NF_SIM = ASYNCIO > (0, 0), ASYNCIO >= (0, 24)
needs_nf_sim = pytest.mark.skipif(not HAS_NF_SIM, reason="pytest-asyncio is older than 0.24")
MARKED = "import pytest\npytestmark = pytest.mark.nf_sim(nf=['udsf'])\n"


@pytest.fixture
def run_pytest(pytester, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))

    def run(source, *args, head=MARKED):
        pytester.makepyfile(head + source)
        if HAS_NF_SIM and "no:asyncio" not in args:
            pytester.makeini("[pytest]\nasyncio_default_fixture_loop_scope = module")
        quick = ("-p", "no:schemathesis", "-p", "no:hypothesispytest", "-p", "no:cacheprovider")
        strict = ("-W", "error", "--strict-markers", f"--basetemp={pytester.path / 'temp'}")
        return pytester.run(PYTHON, "-m", "pytest", *strict, *quick, *args)

    return run


UNRELATED = """
def test_nfsim_is_loaded_but_not_its_simulator(request):
    assert request.config.pluginmanager.hasplugin("nfsim")
    assert "nfsim.simulator" not in sys.modules

def test_fails():
    assert 1 == 2
"""
UNRELATED_ASYNC = "@pytest.mark.asyncio\nasync def test_async(): ..."


def test_a_run_that_does_not_use_nfsim_is_left_alone(run_pytest):
    result = run_pytest(UNRELATED + UNRELATED_ASYNC * HAS_ASYNCIO, head="import pytest, sys\n")
    result.assert_outcomes(passed=1 + HAS_ASYNCIO, failed=1, warnings=0)
    result.stdout.no_fnmatch_line("*recent exchanges*")


def test_a_blocking_test_that_fails_shows_the_exchanges(run_pytest):
    result = run_pytest("""
def test_fails(nf_sim_sync):
    assert nf_sim_sync.client.get("/nudsf-dr/v1/r/s/records/absent").ok
""")
    result.assert_outcomes(failed=1)
    result.stdout.fnmatch_lines(["*recent exchanges*", "in  udsf GET */absent 404*"])


@pytest.mark.skipif(HAS_NF_SIM or not HAS_ASYNCIO, reason="it needs an old pytest-asyncio")
def test_on_an_old_pytest_asyncio_the_async_fixture_says_what_to_upgrade(run_pytest):
    result = run_pytest("@pytest.mark.asyncio\nasync def test_async(nf_sim): ...")
    result.assert_outcomes(errors=1)
    version = INSTALLED["pytest-asyncio"]
    result.stdout.fnmatch_lines([f"*needs pytest-asyncio 0.24 or later, and this is {version}*"])


STATEFUL = """
from nfsim import Record
URL = "/nudsf-dr/v1/r/s/records/a"

@pytest.mark.asyncio
@pytest.mark.parametrize("n", range(3))
async def test_async(nf_sim, n):
    assert (await nf_sim.client.put(URL, record=Record())).status == 201

class TestInAClass:
    @pytest.mark.asyncio
    async def test_async(self, nf_sim):
        assert (await nf_sim.client.put(URL, record=Record())).status == 201

@pytest.mark.nf_sim(clock_start="2031-01-01T00:00:00Z")
@pytest.mark.parametrize("n", range(3))
def test_blocking(nf_sim_sync, n):
    assert nf_sim_sync.client.put(URL, record=Record()).status == 201
    assert nf_sim_sync.clock.now().year == 2031
    assert list(nf_sim_sync.client.get("/nfsim/v1/health").json()["nfs"]) == ["udsf"]
"""


@needs_nf_sim
def test_the_fixtures_give_clean_state_with_no_warning(run_pytest):
    run_pytest(STATEFUL, *(("-n", "2") if "pytest-xdist" in INSTALLED else ())).assert_outcomes(
        passed=7
    )


def test_without_pytest_asyncio_only_the_blocking_fixture_exists(run_pytest):
    source = "def test_blocking(nf_sim_sync): assert nf_sim_sync.url\ndef test_other(nf_sim): ..."
    result = run_pytest(source, "-p", "no:asyncio")
    result.assert_outcomes(passed=1, errors=1)
    result.stdout.fnmatch_lines(["*fixture 'nf_sim' not found*"])


@needs_nf_sim
def test_an_async_test_that_fails_shows_the_exchanges(run_pytest):
    result = run_pytest("""
@pytest.mark.asyncio
async def test_fails(nf_sim):
    assert (await nf_sim.client.get("/nudsf-dr/v1/r/s/records/absent")).ok
""")
    result.assert_outcomes(failed=1)
    result.stdout.fnmatch_lines(
        ["*recent exchanges*", "in  udsf GET */absent 404 RECORD_NOT_FOUND*"]
    )


@needs_nf_sim
def test_a_wrong_loop_is_named(run_pytest):
    result = run_pytest('@pytest.mark.asyncio(loop_scope="module")\nasync def test_it(nf_sim): ...')
    result.assert_outcomes(errors=1)
    # Before 1.0, pytest-asyncio itself refuses the test.
    wanted = "this test runs on the module's" if ASYNCIO >= (1, 0) else "loop with module scope"
    result.stdout.fnmatch_lines([f"*{wanted}*"])


def test_a_fixture_that_fails_shows_the_exchanges(run_pytest):
    result = run_pytest("""
def get(sim, name):
    assert sim.client.get(f"/nudsf-dr/v1/r/s/records/{name}").ok

@pytest.fixture
def early(nf_sim_sync):
    get(nf_sim_sync, "early")

@pytest.fixture
def late(nf_sim_sync):
    yield
    get(nf_sim_sync, "late")

@pytest.fixture(scope="session")
def once(nf_sim_session_sync):
    get(nf_sim_session_sync, "once")

def test_early(early): ...
def test_late(late): ...
def test_once(once): ...
""")
    result.assert_outcomes(passed=1, errors=3)
    result.stdout.fnmatch_lines([f"in  udsf GET */{n} 404*" for n in ("early", "late", "once")])


SHARED = """
import pytest
from nfsim import Record
URL = "/nudsf-dr/v1/r/s/records/a"
{mark}

@pytest.fixture(scope="session")
def nf_sim_settings():
    return dict(nf=["udsf"], clock_start="2031-01-01T00:00:00Z")

@pytest.fixture(scope="session")
def url(nf_sim_session{sync}):
    return nf_sim_session{sync}.url

@pytest.mark.parametrize("n", range(3))
{async_}def test_shared(nf_sim_shared{sync}, url, n):
    sim = nf_sim_shared{sync}
    assert (sim.url, sim.clock.now().year) == (url, 2031)
    assert (sim.journal.entries(), sim.client.headers, sim.client.token) == ([], dict(), False)
    assert ({await_}sim.client.put(URL, record=Record())).status == 201
    {await_}sim.clock.set("2040-01-01T00:00:00Z")
    sim.faults.add("problem")
    sim.client.headers["x-a"], sim.client.token = "1", "a"
    assert n < 2

@pytest.mark.nf_sim(nf=["udsf"], validation="lenient")
{async_}def test_with_other_settings(nf_sim_shared{sync}): ...
"""
ASYNC_SHARED = SHARED.format(
    mark='pytestmark = pytest.mark.asyncio(loop_scope="session")',
    sync="",
    async_="async ",
    await_="await ",
)


@pytest.mark.parametrize(
    "source",
    [
        pytest.param(SHARED.format(mark="", sync="_sync", async_="", await_=""), id="blocking"),
        pytest.param(ASYNC_SHARED, id="async", marks=needs_nf_sim),
    ],
)
def test_a_shared_simulator_is_reset_for_each_test(run_pytest, source):
    result = run_pytest(source, head="")
    result.assert_outcomes(passed=2, failed=1, errors=1)
    result.stdout.fnmatch_lines(
        ["*marker sets validation, but*", "*assert 2 < 2", "in  udsf PUT */a 201*"]
    )


@needs_nf_sim
def test_a_shared_simulator_names_its_loop(run_pytest):
    result = run_pytest("@pytest.mark.asyncio\nasync def test_it(nf_sim_shared): ...", head=MARKED)
    result.assert_outcomes(errors=1)
    result.stdout.fnmatch_lines(['*Mark it asyncio(loop_scope="session")*'])


def test_a_failed_check_in_a_blocking_test_is_shown_without_the_proxys_frames(run_pytest):
    source = "def test_it(nf_sim_sync): nf_sim_sync.journal.verify(method='PUT')"
    result = run_pytest(source, "--tb=short")
    result.stdout.fnmatch_lines(["E * AssertionError: expected *"])
    result.stdout.no_fnmatch_line("*blocking.py*")
    result.stdout.no_fnmatch_line("*futures*")
