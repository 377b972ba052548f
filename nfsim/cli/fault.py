"""`nfsim fault`."""

import json
import math
from collections.abc import Sequence
from typing import Any, get_args

import click
import msgspec

from nfsim.cli import terminal
from nfsim.cli.control import Control, duration, with_control
from nfsim.core.base.documents import JsonError, parse_json
from nfsim.datatypes.base import Object
from nfsim.rig.faults.rules import Action

_DEPTH = 100
_ID = click.argument("rule", metavar="ID", type=click.IntRange(1))


class _Rules(msgspec.Struct):
    faults: list[Object]


class _Held(msgspec.Struct):
    id: int
    method: str
    url: str
    operation: str


class _HeldList(msgspec.Struct):
    held: list[_Held]


class _Released(msgspec.Struct):
    released: int


@click.group()
def fault() -> None:
    """Add, list and remove the fault rules of a running nfsim.

    \b
    Examples:
      nfsim fault add problem --nf udsf --status 503 --retry-after 5s --times 2
      id=$(nfsim fault add hold --operation GetRecord --skip 1)
      nfsim fault wait $id && nfsim fault release $id
      nfsim fault clear
    """


@fault.command()
@click.argument("action", type=click.Choice(get_args(Action)))
@click.option(
    "--direction",
    type=click.Choice(["in", "out"]),
    help="The requests that NFs serve, or those they send. [in]",
)
@click.option("--nf", metavar="NAME", help="Only this NF's exchanges.")
@click.option("--operation", metavar="ID", help="Only this operation or callback.")
@click.option("--method", metavar="METHOD", help="Only this method.")
@click.option("--path", metavar="PATTERN", help="Only such paths; * stands for any text.")
@click.option("--skip", type=int, help="Let this many matches pass first.")
@click.option("--times", type=int, help="Apply this often, then no more.")
@click.option("--probability", type=float, help="Apply to this share of the matches.")
@click.option("--seconds", "--delay", type=duration, help="Wait this long before the action.")
@click.option(
    "--when",
    type=click.Choice(["before", "after"]),
    help="Hold an exchange before or after it is handled. [before]",
)
@click.option("--status", type=int, help="The status of the answer.")
@click.option("--cause", help="The cause of a problem.")
@click.option("--detail", help="The detail of a problem.")
@click.option("--retry-after", type=duration, help="The Retry-After, rounded up to whole seconds.")
@click.option("--location", metavar="URI", help="Where a redirect leads.")
@click.option(
    "-H", "--header", metavar="'NAME: VALUE'", multiple=True, help="A header of the answer."
)
@click.option("--json", "json_body", metavar="JSON", help="The body of the answer, as JSON.")
@click.option("--text", help="The body of the answer, as text.")
@click.option("--base64", help="The body of the answer, as bytes in base64.")
@click.option("--code", help="The HTTP/2 error code of reset and goaway.")
@with_control
def add(
    control: Control,
    /,
    retry_after: float | None,
    header: Sequence[str],
    json_body: str | None,
    **fields: Any,
) -> None:
    """Add a rule, and print its id."""
    rule = {name: value for name, value in fields.items() if value is not None}
    if retry_after is not None:
        rule["retryAfter"] = math.ceil(retry_after)
    if header:
        rule["headers"] = _headers(header)
    if json_body is not None:
        try:
            rule["json"] = parse_json(json_body.encode(errors="surrogateescape"), _DEPTH)
        except JsonError as error:
            raise click.BadParameter(str(error), param_hint="--json") from None
    added = control.ask("POST", "/faults", Object, json=rule)
    terminal.show_warnings(added)
    terminal.show(str(added.get("id")))


def _headers(lines: Sequence[str]) -> dict[str, str]:
    values: dict[str, list[str]] = {}
    for line in lines:
        name, found, value = line.partition(":")
        if not (name and found):
            raise click.BadParameter(f"{line!r} is not NAME: VALUE", param_hint="--header")
        values.setdefault(name.strip().lower(), []).append(value.strip())
    return {name: ", ".join(each) for name, each in values.items()}


@fault.command("list")
@click.option("--json", "as_json", is_flag=True, help="One JSON object for each line.")
@with_control
def list_rules(control: Control, as_json: bool) -> None:
    """List the rules in force, oldest first."""
    for rule in control.ask("GET", "/faults", _Rules).faults:
        if as_json:
            click.echo(json.dumps(rule))
        else:
            words = [str(rule.pop("id", "")), str(rule.pop("action", ""))]
            words += (f"{name}={json.dumps(value)[:200]}" for name, value in rule.items())
            terminal.show(" ".join(words))


@fault.command()
@_ID
@with_control
def remove(control: Control, rule: int) -> None:
    """Remove a rule. What it delays or holds goes on."""
    control.send("DELETE", f"/faults/{rule}")


@fault.command()
@with_control
def clear(control: Control) -> None:
    """Remove all rules."""
    control.send("DELETE", "/faults")


@fault.command()
@_ID
@click.option("--count", type=click.IntRange(0), default=1, help="Wait for this many. [1]")
@click.option("--timeout", type=duration, default="5s", help="Then exit with 1. [5s]")
@with_control
def wait(control: Control, rule: int, count: int, timeout: float) -> None:
    """Wait until a rule holds an exchange, and list what it holds."""
    query = {"count": count, "timeout": timeout}
    answer = control.ask("GET", f"/faults/{rule}/held", _HeldList, params=query, wait=timeout)
    for held in answer.held:
        terminal.show(f"{held.id} {held.method} {held.url} {held.operation}".rstrip())


@fault.command()
@_ID
@click.option("--count", type=click.IntRange(1), help="Only the oldest so many.")
@click.option("--held", type=click.IntRange(1), metavar="ID", help="Only this one, from `wait`.")
@with_control
def release(control: Control, /, rule: int, **which: int | None) -> None:
    """Let the exchanges that a rule holds go on, and print how many they are."""
    query = {name: value for name, value in which.items() if value is not None}
    answer = control.ask("POST", f"/faults/{rule}/release", _Released, params=query)
    terminal.show(str(answer.released))
