"""The commands `nfsim load` and `nfsim export nwdaf`."""

import asyncio
import io
import os
import stat
import sys
import time
from typing import BinaryIO

import click
import msgspec
from msgspec import UNSET

from nfsim.analytics import Kind
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.observations import remote
from nfsim.nf.nwdaf.observations.compression import compression_of
from nfsim.nf.nwdaf.observations.export import as_objects
from nfsim.nf.nwdaf.observations.formats import is_csv_name
from nfsim.nf.nwdaf.observations.kinds import KINDS
from nfsim.nf.nwdaf.observations.mapping import QUERY_NAMES, FileMapping
from nfsim.nf.nwdaf.observations.options import mapping_options, pairs
from nfsim.nf.nwdaf.observations.results import SHOWN_ROWS, LoadResult
from nfsim.nf.nwdaf.observations.rows import RowReader
from nfsim.nf.nwdaf.observations.sources import read_source
from nfsim.plugin import SECOND, NfsimError, Problem, Row

_EXPORTED_AT_ONCE = 20_000
_BUILT_IN = {kind.name: kind for kind in KINDS}
_EPILOG = "\b\nBuilt-in kinds:" + "".join(f"\n  {name}" for name in _BUILT_IN)

_url_option = click.option(
    "--url",
    default="http://127.0.0.1:7777",
    envvar="NFSIM_URL",
    help="The running nfsim, also from NFSIM_URL. [http://127.0.0.1:7777]",
)


@click.command(epilog=_EPILOG)
@click.argument("kind")
@click.argument("file", type=click.File("rb"))
@mapping_options
@click.option(
    "--shift",
    type=click.Choice(["start", "end"]),
    help="Move all times, so that the trace's start or its end is at the clock's time.",
)
@click.option("--dry-run", is_flag=True, help="Check the file and show its first rows, only.")
@_url_option
def load(kind: str, file: BinaryIO, mapping: FileMapping, dry_run: bool, url: str) -> None:
    """Load observations into a running NWDAF, whole or not at all.

    KIND is a kind of observation that the NWDAF has. FILE is CSV, a JSON array or JSON Lines, also
    packed with gzip, bzip2 or xz, or it is Parquet, or - for standard input. The control token, if
    one is needed, comes from NFSIM_CONTROL_TOKEN.

    \b
    Examples:
      nfsim load nf-load amf.csv
      nfsim load ue-location trace.jsonl.gz --url http://127.0.0.1:8000
      nfsim load slice-load cpu.csv --map load=value --set sst=1 --shift end --dry-run
    """
    try:
        result = _upload(remote.url_of(url, kind), file, mapping, dry_run)
    except remote.NoServerError:
        if not (dry_run and kind in _BUILT_IN):
            raise
        result = _try_out_here(_BUILT_IN[kind], file, mapping)
    if result.rows:
        click.echo(_table(result.rows))
    for note in result.notes or ():
        click.echo(note, err=True)
    loaded, skipped = ("would load", "and skip") if dry_run else ("loaded", "skipped")
    done = f"{loaded} {_counted(result.count, f'{kind} observation')}"
    if result.skipped is not UNSET:
        done += f", {skipped} {_counted(result.skipped, 'invalid row')}"
    click.echo(done)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _refusal(file: BinaryIO, detail: str) -> NfsimError:
    return NfsimError(f"{file.name}: {detail}. Nothing was loaded")


def _upload(url: str, file: BinaryIO, mapping: FileMapping, dry_run: bool) -> LoadResult:
    from rich.console import Console
    from rich.progress import DownloadColumn, Progress

    size = _size(file)
    query = {name: getattr(mapping, option) for option, name in QUERY_NAMES.items()}
    headers = {"content-type": "text/csv"} if is_csv_name(file.name) else {}
    headers |= {"content-length": str(size)} if size else {}
    if isinstance(file, io.BufferedReader) and compression_of(file.peek()) == "gzip":
        headers["content-encoding"] = "gzip"  # so that it is read as it arrives
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), DownloadColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        task = progress.add_task(url.rpartition("/")[2], total=size)
        body = remote.chunks(file, lambda sent: progress.advance(task, sent))
        answer = asyncio.run(
            remote.request("POST", url, query | {"dryRun": dry_run}, headers, body)
        )
    if not answer.ok:
        raise _refusal(file, remote.detail_of(answer, url))
    try:
        return msgspec.json.decode(answer.body, type=LoadResult)
    except msgspec.DecodeError:
        raise remote.foreign(answer, url) from None


def _try_out_here(kind: Kind, file: BinaryIO, mapping: FileMapping) -> LoadResult:
    """A dry run without a server, by this machine's clock."""
    count, first = 0, list[Row]()
    try:
        reader = RowReader(kind, int(time.time()) * SECOND, mapping, lenient=True)
        for rows in read_source(reader, file):
            count += len(rows)
            first += rows[: SHOWN_ROWS - len(first)]
    except Problem as problem:
        raise _refusal(file, problem.detail) from None
    skipped = reader.report.skipped if mapping.skip_invalid else UNSET
    return LoadResult(count, skipped, reader.report.notes(), as_objects(kind, first))


def _table(rows: list[Object]) -> str:
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines = [names, *([_cell(row.get(name, "")) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, list):
        return " ".join(value)
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _size(file: BinaryIO) -> int | None:
    """The number of bytes that are left to read, or None for a pipe."""
    try:
        status = os.fstat(file.fileno())
    except io.UnsupportedOperation:
        return None
    return status.st_size - file.tell() if stat.S_ISREG(status.st_mode) else None


@click.group()
def export() -> None:
    """Write what an NF has stored to standard output."""


@export.command("nwdaf", epilog=_EPILOG)
@click.argument("kind")
@click.option("--start", metavar="TIME", help="Only rows from this time on, in RFC 3339.")
@click.option("--end", metavar="TIME", help="Only rows before this time.")
@click.option(
    "--where",
    metavar="COLUMN=VALUE",
    multiple=True,
    callback=pairs,
    help="Only rows with this value.",
)
@_url_option
def export_observations(
    kind: str, start: str | None, end: str | None, where: Object, url: str
) -> None:
    """Write a running NWDAF's observations to standard output, as CSV that loads again.

    \b
    Example:
      nfsim export nwdaf ue-location --where supi=imsi-001010000000001 > trace.csv
    """
    target, output = remote.url_of(url, kind), sys.stdout.buffer
    query = {"start": start, "end": end, "where": where, "limit": _EXPORTED_AT_ONCE}
    after = None
    while True:
        page = asyncio.run(remote.request("GET", target, query | {"format": "csv", "after": after}))
        if not page.ok:
            raise NfsimError(remote.detail_of(page, target))
        if not page.headers.get("content-type", "").startswith("text/csv"):
            raise remote.foreign(page, target)
        output.write(page.body.partition(b"\n")[2] if after else page.body)  # one header
        if not (after := page.headers.get("nfsim-next")):
            return
