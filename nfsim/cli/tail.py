"""`nfsim tail`."""

import contextlib
import http.client
import json
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

import click

from nfsim.cli import terminal
from nfsim.client import query_string
from nfsim.core.api.router import CONTROL_ROOT
from nfsim.core.http.tls import TlsSettings, client_context
from nfsim.datatypes.base import Object

_ANSWER_SECONDS = 10


@contextlib.contextmanager
def _get(url: str, query: Object, tls: TlsSettings) -> Iterator[http.client.HTTPResponse]:
    """Open a GET with http.client, since nfsim's own client cannot read an endless stream."""
    parts = urlsplit(url)
    connection = (
        http.client.HTTPSConnection(parts.netloc, context=client_context(tls))
        if parts.scheme == "https"
        else http.client.HTTPConnection(parts.netloc)
    )
    connection.timeout = _ANSWER_SECONDS
    with contextlib.closing(connection):
        try:
            target = f"{parts.path}?{query_string(query)}"
            connection.request("GET", target, headers=terminal.control_headers())
            sock, response = connection.sock, connection.getresponse()
            sock.settimeout(None)  # the journal may be quiet for any length of time
            refusal = "" if response.status == 200 else _refusal(response)
        except (OSError, UnicodeError, http.client.HTTPException) as error:
            refusal = getattr(error, "strerror", None) or str(error) or type(error).__name__
        if refusal:
            raise click.ClickException(terminal.escaped(f"cannot read {url}: {refusal}"))
        with response:
            yield response


def _refusal(response: http.client.HTTPResponse) -> str:
    try:
        return f"{response.status}, {json.loads(response.read(100_000))['detail']}"
    except (ValueError, KeyError, TypeError):
        return f"{response.status} {response.reason}"


def _events(stream: http.client.HTTPResponse) -> Iterator[tuple[str, Any]]:
    """Each server-sent event's name and data, until the connection ends."""
    name = ""
    with contextlib.suppress(OSError, http.client.HTTPException):
        for line in stream:
            field, _, value = line.partition(b": ")
            if field == b"data" and line.endswith(b"\n"):
                yield name, json.loads(value)
            name = value.decode().strip() if field == b"event" else ""


def _entries(url: str, query: Object, last: int, tls: TlsSettings) -> Iterator[Object]:
    journal = f"{url}{CONTROL_ROOT}/journal"
    try:
        # The stream opens first, so that no entry is missed between the two requests.
        with _get(f"{journal}/stream", query, tls) as stream:
            with _get(journal, query | {"limit": last}, tls) as response:
                answer = json.load(response)
            past = answer["entries"]
            terminal.show_warnings(answer)
            yield from past
            shown = past[-1]["id"] if past else 0
            for name, data in _events(stream):
                if name == "dropped":
                    terminal.show(f"({data} exchanges left the journal unread)", err=True)
                elif data["id"] > shown:
                    yield data
    except (ValueError, KeyError, TypeError):
        raise click.ClickException(f"{url} does not answer as nfsim does") from None
    raise click.ClickException(f"the connection to {url} has ended")


def _summary(entry: Object) -> str:
    url = entry["url"]
    where = url if entry["direction"] == "out" else "/" + url.split("/", 3)[-1]
    words = [
        entry["time"][11:-1][:12].ljust(12),
        f"{entry['direction']:<3} {entry['nf'] or '-':<5}",
        f"{entry['method']} {where[:500]}",
        str(entry["status"] or f"no response: {entry['error']}"),
        entry["cause"],
        f"{entry['durationMs']:.1f} ms",
        entry["operation"],
        *(f"[{mark}]" for mark in entry["marks"]),
    ]
    return " ".join(filter(None, words))


def _show(entry: Object) -> None:
    terminal.show(_summary(entry), fg=terminal.status_colour(entry["status"]))
    for found in entry["deviations"]:
        line = f"{found['rule']} at {found['pointer'] or 'the body'}: {found['detail']}"
        terminal.show(line, indent=2, fg="yellow")
    for found in entry.get("ignored", ()):  # a server of the first release has none
        terminal.show(f"ignored {found['pointer']}: {found['reason']}", indent=2, fg="yellow")
    for side in ("request", "response"):
        if entry.get(side):
            terminal.show(side, indent=2, bold=True)
            terminal.show_message(entry[side], 4)


@click.command()
@click.option("--nf", metavar="NAME", help="Only this NF's exchanges.")
@click.option("--operation", metavar="ID", help="Only this operation or callback.")
@click.option(
    "--direction",
    type=click.Choice(["in", "out"]),
    help="Only the requests that NFs serve, or only those they send.",
)
@click.option("--method", metavar="METHOD", help="Only this method.")
@click.option("--path", metavar="PATTERN", help="Only such paths; * stands for any text.")
@click.option("--status", metavar="STATUS", help="Only this status, or a class such as 4xx.")
@click.option("--deviations", is_flag=True, help="Only exchanges with a deviation.")
@click.option("--ignored", is_flag=True, help="Only requests with something that had no effect.")
@click.option(
    "-n", "--last", type=click.IntRange(0), default=10, help="Start this many exchanges back. [10]"
)
@click.option("-c", "--count", type=click.IntRange(1), help="Exit after this many.")
@click.option("-v", "--verbose", is_flag=True, help="Also print headers and bodies.")
@click.option("--json", "as_json", is_flag=True, help="One JSON object for each line.")
@terminal.connection_options
def tail(
    url: str,
    cacert: str | None,
    cert: str | None,
    key: str | None,
    last: int,
    count: int | None,
    verbose: bool,
    as_json: bool,
    **criteria: str | bool | None,
) -> None:
    """Follow the journal of a running nfsim.

    It exits with 1 if nfsim stops. From another machine, set NFSIM_CONTROL_TOKEN.

    \b
    Examples:
      nfsim tail
      nfsim tail --nf udsf --status 4xx --verbose
      nfsim tail --direction out --json | jq .url
    """
    query = {name: value for name, value in criteria.items() if value} | {"messages": verbose}
    entries = _entries(url, query, last, terminal.tls_settings(cacert, cert, key))
    with contextlib.suppress(KeyboardInterrupt):
        for number, entry in enumerate(entries, 1):
            if as_json:
                click.echo(json.dumps(entry))
            else:
                _show(entry)
            if number == count:
                return
