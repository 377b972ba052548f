"""`nfsim demo`."""

import asyncio
import contextlib
import functools
import time
from collections.abc import Mapping
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

import click

from nfsim import config
from nfsim.cli.run import serve, server_options, setup_from
from nfsim.core.base.errors import NfsimError
from nfsim.core.http.tls import client_context
from nfsim.datatypes.times import SECOND
from nfsim.demo import provisioning, queries, running_network
from nfsim.demo.network import Network
from nfsim.demo.settings import DemoSettings
from nfsim.wiring import Assembly


def _built_in_file() -> Traversable:
    return resources.files("nfsim.examples") / "demo.yaml"


def _read(file: str | None) -> dict[str, Any]:
    """Read the demo's settings. A file without a `demo` section is merged into the built-in one."""
    own = config.from_file(file) if file else {}
    if "demo" in own:
        return dict(own)
    with resources.as_file(_built_in_file()) as path:
        return config.merged(config.from_file(path), own)


def _check(setup: config.Setup) -> None:
    if absent := [nf for nf in config.DEFAULT_NFS if nf not in setup.selections]:
        raise NfsimError(f"setting nf: the demo also needs {', '.join(absent)}")
    if not setup.config.control.enabled:
        raise NfsimError("setting control.enabled: the demo needs the control API")
    if setup.config.oauth2.enabled:
        raise NfsimError("setting oauth2.enabled: the demo's UEs and consumers have no tokens")


def _print_hints(commands: Mapping[str, str], url: str) -> None:
    lines = ["", "This network is made up, and all its data is generated.", f"Console: {url}/"]
    for purpose, command in commands.items():
        lines += ["", f"# {purpose}", command]
    click.echo("\n".join(lines), err=True)


def _network(settings: DemoSettings, setup: config.Setup) -> Network:
    plmn = setup.config.plmn
    return Network(settings, {"mcc": plmn.mcc, "mnc": plmn.mnc}, setup.config.seed or 0)


def _export(settings: DemoSettings, setup: config.Setup, folder: Path) -> None:
    from nfsim.demo.export import export  # a server does not need it

    start = setup.config.clock_start
    stop = int(time.time()) if start is None else start // SECOND
    try:
        written = export(_network(settings, setup), stop, folder)
    except OSError as error:
        raise NfsimError(f"cannot write to {folder}: {error.strerror}") from error
    for path, rows in written.items():
        click.echo(f"{path}: {rows} rows")


@click.command()
@server_options
@click.option("--print-config", is_flag=True, help="Print the built-in network's file, and exit.")
@click.option(
    "--export",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write the network's observations and true incidents as CSV files, and exit.",
)
def demo(print_config: bool, folder: Path | None, **flags: Any) -> None:
    """Serve every NF and an NRF, with a generated network that has history and live traffic.

    The store is temporary, unless --db is given.

    \b
    Examples:
      nfsim demo
      nfsim demo --print-config > mine.yaml
      nfsim demo --config mine.yaml --clock manual
      nfsim demo --export data --seed 7
    """
    if print_config:
        click.echo(_built_in_file().read_text(encoding="utf-8"), nl=False)
        return
    written = _read(flags.pop("config_file"))
    settings = config.convert(written.pop("demo"), DemoSettings, "demo")
    nfs = [config.NRF, *config.DEFAULT_NFS, "dccf", "mfaf"]
    defaults = {"nf": nfs, "ephemeral": "db" not in written}
    setup = setup_from(flags, defaults | provisioning.added_to(written, settings))
    if folder:
        if any(flags[name] not in (None, ()) for name in flags.keys() - {"seed"}):
            raise NfsimError("--export starts no server: it takes only --config and --seed")
        _export(settings, setup, folder)
        return
    _check(setup)

    async def prepare(running: Assembly, cleanup: contextlib.AsyncExitStack) -> None:
        network, url = _network(settings, setup), running.address.url
        tls = functools.partial(client_context, setup.config.tls)
        token, clock = setup.control_token, running.rig.runtime.clock_control
        await cleanup.enter_async_context(running_network(network, url, token, tls, clock))
        # Scheduled rather than called, so that the hints follow the ready line.
        asyncio.get_running_loop().call_soon(_print_hints, queries.commands(network, url), url)

    serve(setup, prepare)
