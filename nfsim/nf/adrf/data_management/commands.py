"""The command `nfsim export adrf`."""

import contextlib
import io
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

import click

from nfsim.datatypes.times import EARLIEST, LATEST, parse_time
from nfsim.exposure import SOURCES, EventSelector, ReportFilter, facts
from nfsim.nf.adrf.data_management import export as exporting
from nfsim.nf.adrf.data_management import shapes, tables
from nfsim.nf.adrf.migrations import RELEASED
from nfsim.plugin import NfsimError, read_store

_ALL_SOURCES = (*SOURCES, shapes.SUMMARY)


def _time(ctx: click.Context, parameter: click.Parameter, text: str | None) -> int | None:
    try:
        return None if text is None else parse_time(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def _slices(ctx: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> list[Any]:
    found = [re.fullmatch(r"([0-9]{1,3})(?:-([0-9A-Fa-f]{6}))?", text) for text in texts]
    if not all(found):
        raise click.BadParameter("must be SST or SST-SD, such as 1 or 1-00000a")
    return [{"sst": int(m[1]), "sd": m[2] or "ffffff"} for m in found if m]


@click.group()
def export() -> None:
    """Write stored data to a file, also while a server is running."""


@export.command("adrf")
@click.option(
    "--db",
    type=click.Path(path_type=Path),
    default="nfsim.db",
    envvar="NFSIM_DB",
    show_default=True,
    help="The database.",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(["jsonl", "csv"]),
    help="By default csv for an output named *.csv, else jsonl.",
)
@click.option("--output", "-o", type=click.Path(path_type=Path), help="Instead of standard output.")
@click.option(
    "--source",
    multiple=True,
    type=click.Choice(_ALL_SOURCES, case_sensitive=False),
    help="The type of NF that made the report.",
)
@click.option("--event", multiple=True, help="An event type, such as LOCATION_REPORT.")
@click.option("--ue", multiple=True, help="A SUPI, GPSI, PEI, group id or IP address.")
@click.option("--slice", "slices", multiple=True, callback=_slices, help="SST or SST-SD.")
@click.option("--dnn", multiple=True, help="A data network name.")
@click.option("--app", multiple=True, help="An application id.")
@click.option("--nf", multiple=True, help="An NF instance id.")
@click.option("--data-set", multiple=True, help="A data set id.")
@click.option("--start", callback=_time, help="The earliest event time, in RFC 3339.")
@click.option("--stop", callback=_time, help="The latest event time, in RFC 3339.")
def adrf(db: Path, form: str | None, output: Path | None, **filters: Any) -> None:
    """Write the ADRF's reports in order of time. A repeated filter means any of its values.

    \b
    Examples:
      nfsim export adrf --source amf --ue imsi-001010000000001
      nfsim export adrf --data-set trial --start 2030-01-01T00:00:00Z -o trial.csv
    """
    wanted = _report_filter(filters)
    as_csv = form == "csv" or (not form and output and output.suffix.lower() == ".csv")
    write = exporting.write_csv if as_csv else exporting.write_json_lines
    if output and output.resolve() == db.resolve():
        raise click.BadParameter("is the database itself", param_hint="--output")
    # The tables that are read here are as released, so an older store needs no upgrade first.
    with (
        read_store(db, {"adrf": RELEASED}) as reader,
        _open_output(output) as out,
        contextlib.closing(exporting.lines(reader, wanted)) as lines,
    ):
        tables.supply_missing_view(reader)
        write(lines, out)


def _report_filter(given: dict[str, Any]) -> ReportFilter:
    start = EARLIEST if given["start"] is None else given["start"]
    stop = LATEST if given["stop"] is None else given["stop"]
    if stop < start:
        raise click.BadParameter("is before --start", param_hint="--stop")
    named = dict.fromkeys(("supi", "gpsi", "pei", "groupId", "ueIpAddr"), given["ue"])
    named |= {"snssai": given["slices"], "dnn": given["dnn"]}
    named |= {"appId": given["app"], "nfInstanceId": given["nf"]}
    filters = facts.facts_of({name: list(values) for name, values in named.items()})
    if given["data_set"]:
        filters[tables.DATA_SET] = frozenset(given["data_set"])
    selectors = [
        EventSelector(source, _event_name(source, event), filters)
        for source in given["source"] or _ALL_SOURCES
        for event in given["event"] or [None]
    ]
    return ReportFilter(selectors, start, stop)


def _event_name(source: str, event: str | None) -> str | None:
    return SOURCES[source].event_name(event) if event and source in SOURCES else event


@contextlib.contextmanager
def _open_output(path: Path | None) -> Iterator[TextIO]:
    """Open the output as UTF-8, whatever the locale. A file appears whole or not at all."""
    if path is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        yield sys.stdout
        return
    in_place = path.exists() and not path.is_file()  # a pipe or a device
    partial = path if in_place else Path(f"{path}.{os.getpid()}.partial")
    try:
        with partial.open("w", encoding="utf-8", newline="") as out:
            yield out
        if not in_place:
            partial.replace(path)
    except OSError as error:
        raise NfsimError(f"{path} cannot be written: {error.strerror}") from error
    finally:
        if not in_place:
            with contextlib.suppress(OSError):
                partial.unlink()
