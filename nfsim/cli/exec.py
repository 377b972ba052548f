"""`nfsim exec`."""

import asyncio
import contextlib
import os
import signal
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click
from msgspec.structs import replace

from nfsim.cli import terminal
from nfsim.cli.garbage import tune_for_serving
from nfsim.cli.report import report_options, show_report, write_junit
from nfsim.cli.run import server_options, setup_from
from nfsim.config import Setup
from nfsim.core.http.tls import TlsSettings
from nfsim.rig.journal.logs import log_to_stderr
from nfsim.rig.report.rules import Report
from nfsim.wiring import Assembly

_DEFAULTS = {"port": 0, "ephemeral": True, "access_log": False}
_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")  # no system has all of them
_FROM_THE_KEYBOARD = ("SIGINT", "SIGQUIT", "SIGBREAK")
_NOT_FOUND, _NOT_EXECUTABLE, _SIGNALLED = 127, 126, 128  # exit statuses, as a shell has them


class _Command:
    """The user's command. It gets our signals, and the simulator serves until it has ended."""

    def __init__(self, words: Sequence[str]) -> None:
        self._words = words
        self._process: asyncio.subprocess.Process | None = None
        self._early_signal = 0

    @contextlib.contextmanager
    def receiving_signals(self) -> Iterator[None]:
        loop = asyncio.get_running_loop()
        numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
        earlier = {
            number: signal.signal(number, lambda n, _: loop.call_soon_threadsafe(self._pass_on, n))
            for number in numbers
            if signal.getsignal(number) is not signal.SIG_IGN  # as under nohup
        }
        try:
            yield
        finally:
            for number, handler in earlier.items():
                signal.signal(number, handler)

    def _pass_on(self, number: int) -> None:
        if self._process is None:
            self._early_signal = number
        elif not (signal.Signals(number).name in _FROM_THE_KEYBOARD and _is_in_foreground()):
            with contextlib.suppress(ProcessLookupError):
                self._process.send_signal(number)

    async def run(self, own_variables: dict[str, str]) -> int:
        """Return the exit status."""
        if self._early_signal:
            return _SIGNALLED + self._early_signal
        variables = os.environ | own_variables
        try:
            self._process = await asyncio.create_subprocess_exec(*self._words, env=variables)
        except OSError as error:
            terminal.show(f"Error: cannot run {self._words[0]}: {error.strerror}", err=True)
            return _NOT_FOUND if isinstance(error, FileNotFoundError) else _NOT_EXECUTABLE
        if self._early_signal:
            self._process.send_signal(self._early_signal)
        status = await self._process.wait()
        return status if status >= 0 else _SIGNALLED - status


def _is_in_foreground() -> bool:
    """Whether a terminal sends Ctrl-C to the command too, which should not get it twice."""
    if os.name == "nt":
        return True
    with contextlib.suppress(OSError), open("/dev/tty", "rb", buffering=0) as tty:
        return os.tcgetpgrp(tty.fileno()) == os.getpgrp()
    return False


def _fresh_setup(flags: dict[str, Any]) -> Setup:
    """Only a flag names a port or a store, since a file's are usually those of a running lab."""
    setup = setup_from(flags, _DEFAULTS)
    config = setup.config
    if config.port and flags["port"] is None:
        terminal.show(f"nfsim takes a free port; for {config.port}, give --port", err=True)
        config = replace(config, port=0)
    if not config.ephemeral and flags["db"] is None:
        terminal.show(f"nfsim takes a temporary store; for {config.db}, give --db", err=True)
        config = replace(config, ephemeral=True)
    return replace(setup, config=config)


def _tls_variables(tls: TlsSettings) -> dict[str, str]:
    """The files with which the command can call the simulator, as `sim.tls_context` uses them."""
    files = {"NFSIM_CACERT": tls.ca}
    if tls.mutual:
        files |= {"NFSIM_CERT": tls.client_cert or tls.cert, "NFSIM_KEY": tls.client_key or tls.key}
    return {name: os.path.abspath(file) for name, file in files.items() if file}


async def _run_beside(setup: Setup, command: _Command, waive: list[str]) -> tuple[int, Report]:
    with command.receiving_signals():
        async with contextlib.AsyncExitStack() as cleanup:
            running = Assembly(setup)
            await running.start(cleanup)
            tune_for_serving()
            variables = {"NFSIM_URL": running.address.url} | _tls_variables(setup.config.tls)
            status = await command.run(variables)
            return status, running.rig.journal._report(waive, "--waive")


@click.command("exec", context_settings={"allow_interspersed_args": False})
@click.argument("command", nargs=-1, required=True, type=click.UNPROCESSED)
@report_options
@server_options
def execute(
    command: Sequence[str], check: bool, junit: Path | None, waive: list[str], **flags: Any
) -> None:
    """Run a command beside a fresh simulator, and exit with the command's status.

    The command finds the simulator in NFSIM_URL. It takes a free port and a temporary store unless
    you give --port or --db, and by default keeps no access log. Its report goes to standard error.

    \b
    Examples:
      nfsim exec -- go test ./...
      nfsim exec --nf udsf --clock manual --check --junit nfsim.xml -- ./rig.sh
      nfsim exec --check --waive refused:404 -- sh -c 'curl "$NFSIM_URL/nfsim/v1/health"'
    """
    setup = _fresh_setup(flags)
    log_to_stderr(setup.config.log_format)
    status, found = asyncio.run(_run_beside(setup, _Command(command), waive))
    if check or found.findings:
        show_report(found, err=True)
    if junit:
        write_junit(found, junit)
    raise SystemExit(status or int(check and bool(found.findings)))
