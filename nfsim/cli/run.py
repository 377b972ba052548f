"""`nfsim run`."""

import asyncio
import contextlib
import os
from collections.abc import Awaitable, Callable, Mapping
from typing import Any, TypeVar

import click

from nfsim import config
from nfsim.cli.garbage import tune_for_serving
from nfsim.cli.signals import set_on_signal
from nfsim.rig.journal.logs import log_to_stderr
from nfsim.wiring import Assembly

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = (
    click.option(
        "--nf", metavar="NAMES", help="The NFs to run, with commas, or none. [udsf,adrf,dcaf,nwdaf]"
    ),
    click.option(
        "--config",
        "config_file",
        metavar="FILE",
        envvar="NFSIM_CONFIG",
        help="A YAML file of settings. [NFSIM_CONFIG]",
    ),
    click.option("--host", metavar="ADDRESS", help="Where to listen. [127.0.0.1]"),
    click.option("--port", type=int, help="The port to listen on. 0 takes a free one. [7777]"),
    click.option("--db", metavar="FILE", help="The SQLite store. [nfsim.db]"),
    click.option("--ephemeral", is_flag=True, default=None, help="Use a temporary store."),
    click.option(
        "--clock",
        type=click.Choice(["real", "manual"]),
        help="A manual clock stands still until it is moved. [real]",
    ),
    click.option(
        "--validation",
        type=click.Choice(["strict", "lenient"]),
        help="Lenient mode repairs common mistakes, and reports them. [strict]",
    ),
    click.option(
        "--openapi", metavar="DIR", help="Also check against 3GPP's OpenAPI files in DIR."
    ),
    click.option(
        "--mock",
        "mocks",
        metavar="APIS",
        multiple=True,
        help="The APIs of --openapi to mock, with commas.",
    ),
    click.option("--api-root", metavar="URL", help="The address to put into URIs."),
    click.option(
        "--engine",
        type=click.Choice(["auto", "h2", "ngh2"]),
        help="The HTTP/2 engine. ngh2 needs nfsim[fast]. [auto]",
    ),
    click.option("--seed", type=int, help="Make ids and random choices repeatable."),
    click.option("--access-log/--no-access-log", default=None, help="Log each exchange. [on]"),
    click.option(
        "--log-format",
        type=click.Choice(["text", "json"]),
        help="With json, the log is JSON lines. [text]",
    ),
)


def server_options(command: F) -> F:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def setup_from(flags: dict[str, Any], defaults: Mapping[str, Any] | None = None) -> config.Setup:
    given = {name: value for name, value in flags.items() if value not in (None, ())}
    if "mocks" in given:
        given["mocks"] = ",".join(given["mocks"])
    if "db" in given and given.get("ephemeral"):
        raise click.ClickException("--db and --ephemeral exclude each other")
    file = given.pop("config_file", None)
    from_file = config.from_file(file) if file else {}
    return config.load(defaults or {}, from_file, config.from_environment(os.environ), given)


def serve(
    setup: config.Setup,
    prepare: Callable[[Assembly, contextlib.AsyncExitStack], Awaitable[None]] | None = None,
) -> None:
    """Serve until SIGINT or SIGTERM. `prepare` runs before the ready line."""

    async def until_signalled() -> None:
        stop = asyncio.Event()
        set_on_signal(stop)
        async with contextlib.AsyncExitStack() as cleanup:
            running = Assembly(setup)
            await running.start(cleanup)
            if prepare:
                await prepare(running, cleanup)
            tune_for_serving()
            click.echo(f"nfsim ready at {running.address.url}")
            await stop.wait()

    log_to_stderr(setup.config.log_format)
    asyncio.run(until_signalled())


@click.command()
@server_options
def run(**flags: Any) -> None:
    """Serve network functions over HTTP/2 and HTTP/1.1.

    Flags beat NFSIM_* variables, which beat the file.

    \b
    Examples:
      nfsim run --nf adrf,udsf
      nfsim run --config config/nfsim.yaml --validation lenient
      nfsim run --nf nrf --openapi 5GC_APIs --mock nudm-sdm,nausf-auth
      nfsim run --ephemeral --clock manual --port 0 --seed 1
    """
    serve(setup_from(flags))
