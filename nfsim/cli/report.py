"""`nfsim report`, and the options and output that `nfsim exec` shares with it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from nfsim.cli import terminal
from nfsim.cli.control import Control, with_control
from nfsim.cli.junit import junit_xml
from nfsim.core.base.documents import dump_json
from nfsim.rig.report.rules import Report, checked_waivers

F = TypeVar("F", bound=Callable[..., Any])


def _waivers(ctx: click.Context, parameter: click.Parameter, values: Sequence[str]) -> list[str]:
    try:
        return sorted(checked_waivers(name for value in values for name in value.split(",")))
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def _in_a_folder(ctx: click.Context, parameter: click.Parameter, file: Path | None) -> Path | None:
    """Make the file's folder now, so that a wrong name shows before a long run and not after."""
    try:
        if file:
            file.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise click.BadParameter(f"cannot make the folder of {file}: {error.strerror}") from None
    return file


_OPTIONS = (
    click.option("--check", is_flag=True, help="Exit with 1 if the report has a finding."),
    click.option(
        "--junit",
        metavar="FILE",
        type=click.Path(dir_okay=False, writable=True, path_type=Path),
        callback=_in_a_folder,
        help="Also write the report as JUnit XML.",
    ),
    click.option(
        "--waive",
        metavar="RULES",
        multiple=True,
        callback=_waivers,
        help="Rules to leave out, with commas, such as ignored,refused:404.",
    ),
)


def report_options(command: F) -> F:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def show_report(found: Report, *, err: bool = False) -> None:
    for finding in found.findings:
        terminal.show(str(finding), err=err, fg="yellow")
    waived = f", and {len(found.waived)} waived" if found.waived else ""
    terminal.show(f"nfsim report: {len(found.findings) or 'no'} finding(s){waived}", err=err)


def write_junit(found: Report, file: Path) -> None:
    try:
        file.write_bytes(junit_xml(found))
    except OSError as error:
        raise click.ClickException(f"cannot write {file}: {error.strerror}") from None


@click.command()
@report_options
@click.option("--json", "as_json", is_flag=True, help="Print it as GET /report gives it.")
@with_control
def report(
    control: Control, check: bool, junit: Path | None, waive: list[str], as_json: bool
) -> None:
    """Print what the clients of a running nfsim have done wrong since its start or reset.

    \b
    Examples:
      nfsim report
      nfsim report --check --waive refused:404
      nfsim report --junit nfsim.xml
    """
    found = control.ask("GET", "/report", Report, params={"waive": waive} if waive else None)
    if as_json:
        click.echo(dump_json(found))
    else:
        show_report(found)
    if junit:
        write_junit(found, junit)
    if check and found.findings:
        raise SystemExit(1)
