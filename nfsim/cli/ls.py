"""`nfsim ls`."""

import itertools
import json
from collections.abc import Iterator
from typing import Any

import click
import msgspec

from nfsim.cli import terminal
from nfsim.cli.control import Control, with_control
from nfsim.core.base.errors import suggestion
from nfsim.core.http.address import path_of
from nfsim.datatypes.base import Object

_PAGE = 1_000  # the most that the control API gives at once
_TABLE_ROWS = 100
_CELL_WIDTH = 80


class _Listing(msgspec.Struct):
    nf: str
    title: str

    def __str__(self) -> str:
        return f"{self.nf} {_word(self.title)}"


class _Listings(msgspec.Struct):
    listings: list[_Listing]


class _Page(msgspec.Struct):
    rows: list[Object]
    next: str | None


def _word(title: str) -> str:
    """A title as one word that needs no quotes in a shell."""
    return "-".join(title.lower().split())


def _chosen(listings: list[_Listing], nf: str, title: str | None) -> list[_Listing]:
    of_nf = [each for each in listings if each.nf == nf]
    found = [each for each in of_nf if title is None or _word(each.title) == _word(title)]
    if found:
        return found
    wanted = f"{nf} {title}" if of_nf else nf
    known = list(dict.fromkeys(map(str, of_nf) if of_nf else (each.nf for each in listings)))
    reason = f"there is no listing of {wanted}{suggestion(wanted, known)}"
    raise click.ClickException(
        terminal.escaped(f"{reason}; there are {', '.join(known) or 'none'}")
    )


def _rows(control: Control, listing: _Listing, page_size: int) -> Iterator[Object]:
    path = path_of("listings", listing.nf, listing.title)
    cursor: Object = {}
    while True:
        page = control.ask("GET", path, _Page, params={"limit": page_size, **cursor})
        yield from page.rows
        if page.next is None:
            return
        cursor = {"after": page.next}


def _cell(value: Any) -> str:
    text = "-" if value is None else value if isinstance(value, str) else json.dumps(value)
    text = terminal.escaped(text).replace("\t", " ")
    return text if len(text) <= _CELL_WIDTH else text[: _CELL_WIDTH - 1] + "…"


def _show_table(rows: list[Object]) -> None:
    columns = list(dict.fromkeys(name for row in rows for name in row))
    lines = [columns, *([_cell(row.get(name)) for name in columns] for row in rows)]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    for line in lines:
        text = "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True))
        terminal.show(text.rstrip() or "(no rows)", bold=line is columns)


@click.command()
@click.argument("nf", required=False)
@click.argument("title", required=False)
@click.option(
    "-n", "--limit", type=click.IntRange(1), help="At most this many rows. [100; all with --json]"
)
@click.option("--json", "as_json", is_flag=True, help="One JSON object for each line, uncut.")
@with_control
def ls(
    control: Control, nf: str | None, title: str | None, limit: int | None, as_json: bool
) -> None:
    """List what the NFs of a running nfsim hold.

    Without arguments it names the listings. With only an NF it shows all of that NF's.

    \b
    Examples:
      nfsim ls
      nfsim ls udsf records
      nfsim ls udsf records --json | jq .id
    """
    listings = control.ask("GET", "/listings", _Listings).listings
    if nf is None:
        for each in listings:
            terminal.show(json.dumps(msgspec.to_builtins(each)) if as_json else str(each))
        return
    if title is None and "/" in nf:  # as the control API writes it
        nf, _, title = nf.partition("/")
    limit = limit or (None if as_json else _TABLE_ROWS)
    for listing in _chosen(listings, nf, title):
        rows = _rows(control, listing, min((limit or _PAGE) + 1, _PAGE))
        if as_json:
            for row in itertools.islice(rows, limit):
                click.echo(json.dumps(row if title else {"listing": listing.title, **row}))
        else:
            if title is None:
                terminal.show(f"{listing}:", underline=True)
            _show_table(list(itertools.islice(rows, limit)))
        if next(rows, None) is not None:
            terminal.show(f"({listing} has more than {limit} rows: raise --limit)", err=True)
