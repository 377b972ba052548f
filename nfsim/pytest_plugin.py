"""The pytest fixtures `nf_sim` and `nf_sim_sync`. They import the simulator only when used."""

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


def _check_loop(request: pytest.FixtureRequest) -> None:
    """Fail unless the test runs on the fixture's event loop, or else its requests would hang."""
    marker = request.node.get_closest_marker("asyncio")
    if marker is None:
        pytest.fail(
            "nf_sim needs an async test under pytest-asyncio; a blocking test takes nf_sim_sync",
            pytrace=False,
        )
    scope = marker.kwargs.get("loop_scope") or request.config.getini(
        "asyncio_default_test_loop_scope"
    )
    if scope != "function":
        pytest.fail(
            f"nf_sim runs on the function's event loop, but this test runs on the {scope}'s."
            ' Mark it asyncio(loop_scope="function"), or use nf_sim_sync',
            pytrace=False,
        )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item,
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    """Add the simulator's recent exchanges to the report of a test that has failed."""
    report = yield
    if report.failed and report.when == "call":
        for simulator in item.stash.get(_SIMULATORS, []):
            report.sections.append(("nfsim: recent exchanges", _recent_exchanges(simulator)))
    if report.when == "teardown" and _SIMULATORS in item.stash:
        del item.stash[_SIMULATORS]
    return report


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
