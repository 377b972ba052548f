"""`nfsim clock`."""

import click
import msgspec

from nfsim.cli import terminal
from nfsim.cli.control import Control, duration, with_control
from nfsim.datatypes.base import Object


class _Clock(msgspec.Struct):
    now: str


@click.command()
@click.argument("change", required=False, type=click.Choice(["advance", "set"]))
@click.argument("value", required=False)
@click.option(
    "--timeout", type=duration, help="How long deadlines and notifications may take. [30s]"
)
@with_control
def clock(control: Control, change: str | None, value: str | None, timeout: float | None) -> None:
    """Print the time of a running nfsim, after moving it if you say so.

    `advance` takes a duration, and `set` an RFC 3339 time or "now". Both run the deadlines on the
    way, and wait for the notifications that follow.

    \b
    Examples:
      nfsim clock
      nfsim clock advance 1d12h
      nfsim clock set 2040-01-01T00:00:00Z
    """
    if change is None:
        terminal.show(control.ask("GET", "/clock", _Clock).now)
        return
    if value is None:
        raise click.UsageError(f"{change} needs a {'time' if change == 'set' else 'duration'}")
    body: Object = {change: value if change == "set" else duration(value)}
    if timeout is not None:
        body["timeout"] = timeout
    terminal.show(control.ask("POST", "/clock", _Clock, json=body, wait=timeout).now)
