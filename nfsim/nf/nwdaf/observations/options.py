"""The flags with which a command reads a foreign file."""

import functools
from collections.abc import Callable
from typing import Any

import click

from nfsim.nf.nwdaf.observations.mapping import OPTIONS, FileMapping


def pairs(_: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    """The callback of a repeated option whose values are like COLUMN=VALUE."""
    found: dict[str, str] = {}
    for each in given:
        column, equals, value = each.partition("=")
        if not equals:
            raise click.BadParameter(f"{each!r} must be {option.metavar}")
        if column in found:
            raise click.BadParameter(f"{column} is given twice")
        found[column] = value
    return found


def _factors(
    context: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> dict[str, float]:
    factors = {}
    for column, written in pairs(context, option, given).items():
        top, slash, bottom = written.partition("/")
        try:
            factors[column] = float(top) / (float(bottom) if slash else 1)
        except (ValueError, ZeroDivisionError):
            raise click.BadParameter(f"{written!r} must be a number like 1000 or 1/8") from None
    return factors


def _names(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> list[str]:
    return [name for each in given for name in each.split(",")]


def _repeated(flag: str, metavar: str, callback: Callable[..., Any], text: str) -> Any:
    return click.option(flag, metavar=metavar, multiple=True, callback=callback, help=text)


_FLAGS = (
    _repeated(
        "--map",
        "COLUMN=THEIRS",
        pairs,
        "Read a column from one of another name. Unknown columns are then passed over.",
    ),
    _repeated("--set", "COLUMN=VALUE", pairs, "Give a column this value in every row."),
    _repeated("--scale", "COLUMN=FACTOR", _factors, "Multiply a column, as from kbit/s by 1000."),
    _repeated("--decimal", "COLUMN", _names, "This id is written in decimal, and not in hex."),
    click.option(
        "--time-format",
        metavar="STRPTIME",
        help="How times are written, such as %Y.%m.%d_%H.%M.%S.",
    ),
    click.option(
        "--zone", metavar="NAME", help="The zone of times without one, like Europe/Dublin. [UTC]"
    ),
    click.option("--skip-invalid", is_flag=True, help="Leave out invalid rows, and count them."),
    click.option("--header", metavar="A,B,C", help="Name the columns of CSV that has no header."),
    click.option(
        "--decimal-mark",
        type=click.Choice([".", ","]),
        help="The mark before decimals, for numbers such as 1.250.",
    ),
)


def mapping_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags to a command, which is given them as one argument, `mapping`."""

    @functools.wraps(command)
    def with_mapping(*args: Any, **arguments: Any) -> None:
        given = {name: arguments.pop(name, None) for name in OPTIONS}
        command(*args, mapping=FileMapping.of(**given), **arguments)

    decorated: Callable[..., None] = with_mapping
    for flag in reversed(_FLAGS):
        decorated = flag(decorated)
    return decorated
