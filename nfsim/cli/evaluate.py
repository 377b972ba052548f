"""The command `nfsim evaluate`."""

import contextlib
import json
import logging
import os
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import click
import msgspec

from nfsim.nf.nwdaf.observations.mapping import OPTIONS, FileMapping
from nfsim.nf.nwdaf.observations.options import mapping_options, pairs

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.evaluate.results import Progress

_MODEL = "MODULE:NAME"


@click.command()
@click.argument("kind")
@click.argument("file", type=click.File("rb"))
@click.option("--column", metavar="NAME", help="The numeric column to forecast. [the first]")
@click.option(
    "--horizon", metavar="DURATION", help="A window's length. [1h for forecasters, else 5m]"
)
@click.option(
    "--forecaster", "forecasters", metavar=_MODEL, multiple=True, help="Also score this forecaster."
)
@click.option(
    "--mobility-model",
    "mobility_models",
    metavar=_MODEL,
    multiple=True,
    help="Also score this mobility model.",
)
@click.option(
    "--detector",
    "detectors",
    metavar=f"EXCEPTION={_MODEL}",
    multiple=True,
    callback=pairs,
    help="Score the detectors also with this one in place of the built-in one.",
)
@click.option(
    "--incidents", metavar="FILE", help="The true incidents: start, end, exception and supi."
)
@click.option(
    "--also",
    metavar="KIND=FILE",
    multiple=True,
    callback=pairs,
    help="Another kind of observation for the detectors.",
)
@click.option(
    "--task",
    type=click.Choice(["forecasters", "mobility", "detectors"]),
    help="Score only this kind of model.",
)
@click.option(
    "--max-windows", type=int, metavar="N", help="Score only so many windows of each series."
)
@click.option("--config", "config_file", metavar="FILE", help="Use this file's nwdaf section.")
@click.option("--json", "as_json", is_flag=True, help="Print the scores as JSON.")
@click.option(
    "--plot", metavar="FILE", help="Draw the results as PNG, SVG or PDF. Needs nfsim[plot]."
)
@mapping_options
def evaluate(
    kind: str,
    file: BinaryIO,
    mapping: FileMapping,
    config_file: str | None,
    as_json: bool,
    **arguments: Any,
) -> None:
    """Score forecasters, mobility models or detectors on a file. It needs no server.

    It walks forward through FILE, which holds observations of KIND as for `nfsim load`, and never
    shows a model the future.

    \b
    Examples:
      nfsim demo --export data
      nfsim evaluate nf-load data/nf-load.csv --forecaster mine:forecast
      nfsim evaluate nf-load cpu.csv --map cpu=value --horizon 30m --plot cpu.png
      nfsim evaluate ue-location data/ue-location.csv --task mobility
      nfsim evaluate ue-traffic data/ue-traffic.csv --incidents data/incidents.csv
    """
    from nfsim import config, evaluation  # numpy is slow to load

    nwdaf = config.from_file(config_file).get("nwdaf") if config_file else None
    arguments |= {name: msgspec.structs.asdict(mapping)[name] for name in OPTIONS}
    # What a model prints must not get into the JSON.
    with _progress_bar() as progress, _failures_located(), contextlib.redirect_stdout(sys.stderr):
        found = evaluation.evaluate(kind, file, nwdaf=nwdaf, progress=progress, **arguments)
    for note in found.notes:
        click.echo(f"note: {note}", err=True)
    click.echo(json.dumps(found.scores, indent=2) if as_json else str(found))


@contextlib.contextmanager
def _progress_bar() -> "Iterator[Progress | None]":
    """On standard error, and only if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        line = bar.add_task("reading", total=None)
        yield lambda task, done, total: bar.update(
            line, description=task, completed=done, total=total
        )


class _Locator(logging.Handler):
    """Prints where a model has raised, once for each place. The notes say the rest."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if not record.exc_info or not (frames := traceback.extract_tb(record.exc_info[2])):
            return
        package = str(Path(__file__).parents[1]) + os.sep
        frame = next((each for each in frames if not each.filename.startswith(package)), frames[-1])
        if (place := f"{frame.filename}, line {frame.lineno}") not in self._seen:
            self._seen.add(place)
            click.echo(f"{place}: {record.getMessage()}", err=True)


@contextlib.contextmanager
def _failures_located() -> Iterator[None]:
    """The NWDAF logs each failure of a model, which would be a line for each window."""
    log, handler = logging.getLogger("nfsim.nwdaf"), _Locator()
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
