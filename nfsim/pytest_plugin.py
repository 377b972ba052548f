"""The pytest fixtures `nf_sim` and `nf_sim_sync`. They import the simulator only when used.

pytest loads this module in every test run, also in those that do not use nfsim. So it must work on
pytest 7.0 with pluggy 1.0, and beside any version of pytest-asyncio.
"""

import re
from collections.abc import AsyncIterator, Generator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from nfsim import Simulator, SyncSimulator

    # Editors look for fixtures at the top level. The real one is in `_async_fixtures`.
    @pytest.fixture
    def nf_sim() -> Simulator:
        """A fresh simulator on the test's event loop, with a free port and a manual clock."""
        raise NotImplementedError


_SIMULATORS = pytest.StashKey[list["Simulator | SyncSimulator"]]()
_SHOWN_EXCHANGES = 20
_OLDEST_PYTEST_ASYNCIO = (0, 24)  # the first with `loop_scope`


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "nf_sim(**settings): the arguments of the Simulator in nf_sim and nf_sim_sync"
    )
    if any(config.pluginmanager.hasplugin(name) for name in ("asyncio", "pytest_asyncio.plugin")):
        config.pluginmanager.register(_async_fixtures(), "nfsim-asyncio")


def _settings(request: pytest.FixtureRequest) -> dict[str, Any]:
    """Merge the markers of the module, the class and the test. The closest one takes precedence."""
    settings: dict[str, Any] = {"clock": "manual"}
    for marker in reversed(list(request.node.iter_markers("nf_sim"))):
        if marker.args:
            raise pytest.UsageError('the nf_sim marker takes keywords only: nf_sim(nf=["udsf"])')
        settings |= marker.kwargs
    return settings


@pytest.fixture
def nf_sim_sync(request: pytest.FixtureRequest) -> "Generator[SyncSimulator, None, None]":
    """A fresh simulator on its own thread, with a free port and a manual clock."""
    from nfsim import SyncSimulator

    with SyncSimulator(**_settings(request)) as simulator:
        request.node.stash.setdefault(_SIMULATORS, []).append(simulator)
        yield simulator


def _async_fixtures() -> object:
    """Define the fixtures that can only exist where pytest-asyncio is installed."""
    import pytest_asyncio

    version = getattr(pytest_asyncio, "__version__", "0")
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < _OLDEST_PYTEST_ASYNCIO:
        return _upgrade_notice(version)

    class AsyncFixtures:
        @pytest_asyncio.fixture(loop_scope="function")
        async def nf_sim(self, request: pytest.FixtureRequest) -> AsyncIterator["Simulator"]:
            """A fresh simulator on the test's event loop, with a free port and a manual clock."""
            from nfsim import Simulator

            _check_loop(request)
            async with Simulator(**_settings(request)) as simulator:
                request.node.stash.setdefault(_SIMULATORS, []).append(simulator)
                yield simulator

    return AsyncFixtures()


def _upgrade_notice(version: str) -> object:
    class UpgradeNotice:
        @pytest.fixture
        def nf_sim(self) -> None:
            """Not available: it needs pytest-asyncio 0.24 or later."""
            pytest.fail(
                f"nf_sim needs pytest-asyncio 0.24 or later, and this is {version}. Upgrade with"
                " `pip install --upgrade pytest pytest-asyncio`, or use nf_sim_sync",
                pytrace=False,
            )

    return UpgradeNotice()


def _check_loop(request: pytest.FixtureRequest) -> None:
    """Fail unless the test runs on the fixture's event loop, or else its requests would hang."""
    marker = request.node.get_closest_marker("asyncio")
    if marker is None:
        pytest.fail(
            "nf_sim needs an async test under pytest-asyncio; a blocking test takes nf_sim_sync",
            pytrace=False,
        )
    # `scope` is the older name of `loop_scope`.
    scope = marker.kwargs.get("loop_scope") or marker.kwargs.get("scope") or _default_scope(request)
    if scope != "function":
        pytest.fail(
            f"nf_sim runs on the function's event loop, but this test runs on the {scope}'s."
            ' Mark it asyncio(loop_scope="function"), or use nf_sim_sync',
            pytrace=False,
        )


def _default_scope(request: pytest.FixtureRequest) -> str:
    try:
        return str(request.config.getini("asyncio_default_test_loop_scope"))
    except ValueError:  # pytest-asyncio has this setting from 0.26 on
        return "function"


@pytest.hookimpl(hookwrapper=True)  # `wrapper=True` would need pluggy 1.2
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    """Add the simulator's recent exchanges to the report of a test that has failed."""
    outcome = yield
    if outcome.excinfo or _SIMULATORS not in item.stash:
        return
    report = outcome.get_result()
    if report.failed and report.when == "call":
        for simulator in item.stash[_SIMULATORS]:
            report.sections.append(("nfsim: recent exchanges", _recent_exchanges(simulator)))
    if report.when == "teardown":
        del item.stash[_SIMULATORS]


def _recent_exchanges(simulator: "Simulator | SyncSimulator") -> str:
    from nfsim import NfsimError

    try:
        entries = simulator.journal.entries(limit=_SHOWN_EXCHANGES)
    except NfsimError:
        return "the simulator has been stopped"
    lines = []
    for entry in entries:
        lines.append(str(entry))
        if entry.response and entry.response.status >= 400:
            lines.append(f"    {entry.response.text[:400]!a}")
        lines += (f"    {d.rule} at {d.pointer!a}: {d.detail!a}" for d in entry.deviations)
        lines += (f"    ignored {i.pointer!a}: {i.reason!a}" for i in entry.ignored)
    return "\n".join(lines) or "none"
