"""The pytest fixtures, such as `nf_sim`. They import the simulator only when used.

pytest loads this module in every test run, also in those that do not use nfsim. So it must work on
pytest 7.0 with pluggy 1.0, and beside any version of pytest-asyncio.
"""

import contextlib
import re
from collections.abc import AsyncIterator, Callable, Generator, Iterator
from types import ModuleType
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from nfsim import Entry, Simulator, SyncSimulator

    # Editors look for fixtures at the top level. The real ones are in `_async_fixtures`.
    @pytest.fixture
    def nf_sim() -> Simulator:
        """A fresh simulator on the test's event loop, with a free port and a manual clock."""
        raise NotImplementedError

    @pytest.fixture(scope="session")
    def nf_sim_session() -> Simulator:
        """One simulator for the whole run, on the session's event loop."""
        raise NotImplementedError

    @pytest.fixture
    def nf_sim_shared() -> Simulator:
        """The simulator of `nf_sim_session`, reset for this test."""
        raise NotImplementedError


_JOURNALS = pytest.StashKey[dict[str, Callable[[], "list[Entry] | None"]]]()
"""In a test or in the session: by a fixture's name, how to read its simulator's latest entries."""
_SHOWN_EXCHANGES = 20
_OLDEST_PYTEST_ASYNCIO = (0, 24)  # the first with `loop_scope`


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "nf_sim(**settings): the arguments of the Simulator in nf_sim and nf_sim_sync"
    )
    if any(config.pluginmanager.hasplugin(name) for name in ("asyncio", "pytest_asyncio.plugin")):
        config.pluginmanager.register(_async_fixtures(), "nfsim-asyncio")


def _marked_settings(request: pytest.FixtureRequest) -> dict[str, Any]:
    """Merge the markers of the module, the class and the test. The closest one takes precedence."""
    settings: dict[str, Any] = {}
    for marker in reversed(list(request.node.iter_markers("nf_sim"))):
        if marker.args:
            raise pytest.UsageError('the nf_sim marker takes keywords only: nf_sim(nf=["udsf"])')
        settings |= marker.kwargs
    return settings


def _with_defaults(settings: dict[str, Any]) -> dict[str, Any]:
    return {"clock": "manual", **settings}


@contextlib.contextmanager
def _reported(
    request: pytest.FixtureRequest, simulator: "Simulator | SyncSimulator"
) -> Iterator[None]:
    """Have a failure show the simulator's recent exchanges, also one after this block has ended."""
    from nfsim import NfsimError

    def read() -> "list[Entry] | None":
        try:
            return simulator.journal.entries(limit=_SHOWN_EXCHANGES)
        except NfsimError:
            return None

    journals, name = request.node.stash.setdefault(_JOURNALS, {}), str(request.fixturename)
    journals[name] = read
    yield
    last = read()
    journals[name] = lambda: last


@pytest.fixture
def nf_sim_sync(request: pytest.FixtureRequest) -> "Generator[SyncSimulator, None, None]":
    """A fresh simulator on its own thread, with a free port and a manual clock."""
    from nfsim import SyncSimulator

    settings = _with_defaults(_marked_settings(request))
    with SyncSimulator(**settings) as simulator, _reported(request, simulator):
        yield simulator


@pytest.fixture(scope="session")
def nf_sim_settings() -> dict[str, Any]:
    """The arguments of the simulator that a whole run shares. Override it in conftest.py."""
    return {}


@pytest.fixture(scope="session")
def nf_sim_session_sync(
    request: pytest.FixtureRequest, nf_sim_settings: dict[str, Any]
) -> "Generator[SyncSimulator, None, None]":
    """One simulator for the whole run, on its own thread. Tests take `nf_sim_shared_sync`."""
    from nfsim import SyncSimulator

    settings = _with_defaults(nf_sim_settings)
    with SyncSimulator(**settings) as simulator, _reported(request, simulator):
        yield simulator


@pytest.fixture
def nf_sim_shared_sync(
    request: pytest.FixtureRequest,
    nf_sim_session_sync: "SyncSimulator",
    nf_sim_settings: dict[str, Any],
) -> "Generator[SyncSimulator, None, None]":
    """The simulator of `nf_sim_session_sync`, reset for this test."""
    _check_markers(request, nf_sim_settings)
    nf_sim_session_sync.reset()
    with _client_restored(nf_sim_session_sync):
        yield nf_sim_session_sync


def _check_markers(request: pytest.FixtureRequest, shared: dict[str, Any]) -> None:
    settings = _with_defaults(shared)
    marked = _marked_settings(request)
    if other := [name for name, value in marked.items() if settings.get(name) != value]:
        pytest.fail(
            f"the nf_sim marker sets {', '.join(other)}, but a shared simulator has the settings of"
            " the fixture nf_sim_settings. Set it there, or use nf_sim or nf_sim_sync",
            pytrace=False,
        )


@contextlib.contextmanager
def _client_restored(simulator: "Simulator | SyncSimulator") -> Iterator[None]:
    """Undo what a test sets on a shared simulator's client, which a reset leaves alone."""
    client = simulator.client
    headers, token = client.headers, client.token
    client.headers = headers.copy()
    yield
    client.headers, client.token = headers, token


def _async_fixtures() -> object:
    """Define the fixtures that can only exist where pytest-asyncio is installed."""
    import pytest_asyncio

    version = getattr(pytest_asyncio, "__version__", "0")
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < _OLDEST_PYTEST_ASYNCIO:
        return _upgrade_notice(version)

    @pytest_asyncio.fixture(loop_scope="function")
    async def nf_sim(request: pytest.FixtureRequest) -> AsyncIterator["Simulator"]:
        """A fresh simulator on the test's event loop, with a free port and a manual clock."""
        from nfsim import Simulator

        _check_loop(request, "function")
        async with Simulator(**_with_defaults(_marked_settings(request))) as simulator:
            with _reported(request, simulator):
                yield simulator

    @pytest_asyncio.fixture(scope="session", loop_scope="session")
    async def nf_sim_session(
        request: pytest.FixtureRequest, nf_sim_settings: dict[str, Any]
    ) -> AsyncIterator["Simulator"]:
        """One simulator for the whole run, on the session's event loop."""
        from nfsim import Simulator

        async with Simulator(**_with_defaults(nf_sim_settings)) as simulator:
            with _reported(request, simulator):
                yield simulator

    @pytest_asyncio.fixture(loop_scope="session")
    async def nf_sim_shared(
        request: pytest.FixtureRequest,
        nf_sim_session: "Simulator",
        nf_sim_settings: dict[str, Any],
    ) -> AsyncIterator["Simulator"]:
        """The simulator of `nf_sim_session`, reset for this test."""
        _check_loop(request, "session")
        _check_markers(request, nf_sim_settings)
        await nf_sim_session.reset()
        with _client_restored(nf_sim_session):
            yield nf_sim_session
        # The next reset would raise this too, but in the next test.
        nf_sim_session.journal._unawaited.assert_none()

    return _plugin_of(nf_sim=nf_sim, nf_sim_session=nf_sim_session, nf_sim_shared=nf_sim_shared)


def _upgrade_notice(version: str) -> object:
    def fail(name: str) -> None:
        pytest.fail(
            f"{name} needs pytest-asyncio 0.24 or later, and this is {version}. Upgrade with"
            f" `pip install --upgrade pytest pytest-asyncio`, or use {name}_sync",
            pytrace=False,
        )

    @pytest.fixture
    def nf_sim() -> None:
        """Not available: it needs pytest-asyncio 0.24 or later."""
        fail("nf_sim")

    @pytest.fixture(scope="session")
    def nf_sim_session() -> None:
        """Not available: it needs pytest-asyncio 0.24 or later."""
        fail("nf_sim_session")

    @pytest.fixture
    def nf_sim_shared() -> None:
        """Not available: it needs pytest-asyncio 0.24 or later."""
        fail("nf_sim_shared")

    return _plugin_of(nf_sim=nf_sim, nf_sim_session=nf_sim_session, nf_sim_shared=nf_sim_shared)


def _plugin_of(**fixtures: object) -> ModuleType:
    """Make a module of fixtures. In an instance of a class, pytest refuses a session's fixture."""
    module = ModuleType(f"{__name__}.asyncio")
    vars(module).update(fixtures)
    return module


def _check_loop(request: pytest.FixtureRequest, wanted: str) -> None:
    """Fail unless the test runs on the fixture's event loop, or else its requests would hang."""
    name, marker = request.fixturename, request.node.get_closest_marker("asyncio")
    if marker is None:
        pytest.fail(
            f"{name} needs an async test under pytest-asyncio; a blocking test takes {name}_sync",
            pytrace=False,
        )
    # `scope` is the older name of `loop_scope`.
    scope = marker.kwargs.get("loop_scope") or marker.kwargs.get("scope") or _default_scope(request)
    if scope != wanted:
        pytest.fail(
            f"{name} runs on the {wanted}'s event loop, but this test runs on the {scope}'s."
            f' Mark it asyncio(loop_scope="{wanted}"), or use {name}_sync',
            pytrace=False,
        )


def _default_scope(request: pytest.FixtureRequest) -> str:
    try:
        return str(request.config.getini("asyncio_default_test_loop_scope"))
    except ValueError:  # pytest-asyncio has this setting from 0.26 on
        return "function"


@pytest.hookimpl(hookwrapper=True)  # `wrapper=True` would need pluggy 1.2
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    """Add the simulator's recent exchanges to the report of a failed test or fixture."""
    outcome = yield
    if outcome.excinfo:
        return
    report = outcome.get_result()
    if report.failed:
        shared = item.session.stash.get(_JOURNALS, {})
        used = {name: shared[name] for name in getattr(item, "fixturenames", ()) if name in shared}
        for read in (used | item.stash.get(_JOURNALS, {})).values():
            report.sections.append(("nfsim: recent exchanges", _described(read())))
    if report.when == "teardown" and _JOURNALS in item.stash:
        del item.stash[_JOURNALS]


def _described(entries: "list[Entry] | None") -> str:
    if entries is None:
        return "the simulator has been stopped"
    lines = []
    for entry in entries:
        lines.append(str(entry))
        if entry.response and entry.response.status >= 400:
            lines.append(f"    {entry.response.text[:400]!a}")
        lines += (f"    {d.rule} at {d.pointer!a}: {d.detail!a}" for d in entry.deviations)
        lines += (f"    ignored {i.pointer!a}: {i.reason!a}" for i in entry.ignored)
    return "\n".join(lines) or "none"
