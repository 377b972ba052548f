"""cli.md: every command and flag, from click's parser."""

import inspect
import textwrap
from collections.abc import Iterator

import click

from nfsim import cli
from nfsim.manual.page import Page, markdown

_UNWRAPPED = "\b\n"  # click's mark on a paragraph that keeps its lines
_CONNECTION = ("--url", "--cacert", "--cert", "--key")

Row = tuple[str, str]


def commands_page() -> Page:
    page = Page("cli.md")
    commands = dict(_commands_below("nfsim", cli.main))
    flags = {name: _flag_rows(page, name, command) for name, command in commands.items()}
    connection = [row for flag, row in flags["nfsim call"].items() if flag in _CONNECTION]
    shared = {
        "the [connection flags](#connection-flags)": connection,
        "the flags of [`nfsim run`](#nfsim-run)": list(flags["nfsim run"].values()),
    }
    first_level = [name for name in commands if name.count(" ") == 1]
    page.add(", ".join(f"[`{n.split()[1]}`](#{n.replace(' ', '-')})" for n in sorted(first_level)))
    for name, command in commands.items():
        page.add(f"{'##' if name in first_level else '###'} {name}", f"`{_usage(name, command)}`")
        page.add(*_paragraphs(page, name, command.help))
        rows = list(flags[name].values())
        for link, common in shared.items():
            if name != "nfsim run" and set(common) <= set(rows):
                page.add(f"It takes {link}.")
                rows = [row for row in rows if row not in common]
        page.add_table(("Flag", "Meaning"), rows)
    page.add("## Connection flags", "These say how a command reaches a running nfsim.")
    page.add_table(("Flag", "Meaning"), connection)
    return page


def _flag_rows(page: Page, name: str, command: click.Command) -> dict[str, Row]:
    options = (each for each in command.params if isinstance(each, click.Option))
    return {o.opts[0]: (_flag(o), page.describe(f"{name} {o.opts[0]}", o.help)) for o in options}


def _commands_below(name: str, group: click.Group) -> Iterator[tuple[str, click.Command]]:
    """Walk the commands, and leave out those of outside plugins that happen to be installed."""
    context = click.Context(group)
    for word in group.list_commands(context):
        command = group.get_command(context, word)
        if command and command.callback and command.callback.__module__.startswith("nfsim."):
            yield f"{name} {word}", command
            if isinstance(command, click.Group):
                yield from _commands_below(f"{name} {word}", command)


def _usage(name: str, command: click.Command) -> str:
    if isinstance(command, click.Group):
        return f"{name} COMMAND"
    words = [name, "[FLAGS]"]
    for argument in (each for each in command.params if isinstance(each, click.Argument)):
        word = _value(argument).strip("[].") + ("..." if argument.nargs == -1 else "")
        words.append(word if argument.required else f"[{word}]")
    return " ".join(words)


def _value(parameter: click.Parameter) -> str:
    if parameter.metavar:
        return parameter.metavar
    if isinstance(parameter.type, click.Choice):
        return "|".join(map(str, parameter.type.choices))
    is_argument = isinstance(parameter, click.Argument)
    return (str(parameter.name) if is_argument else parameter.type.name.split()[0]).upper()


def _flag(option: click.Option) -> str:
    names = ", ".join([*sorted(option.opts, key=len), *option.secondary_opts])
    if option.is_flag:
        return f"`{names}`"
    return f"`{names} {_value(option)}`" + (" …" if option.multiple else "")


def _paragraphs(page: Page, name: str, help_text: str | None) -> Iterator[str]:
    summary, *others = inspect.cleandoc(help_text or "").split("\n\n")
    yield page.describe(name, summary)
    for paragraph in others:
        if paragraph.startswith(_UNWRAPPED):
            lines = paragraph.removeprefix(_UNWRAPPED)
            is_example = lines.startswith("Example")
            lines = textwrap.dedent(lines.partition("\n")[2]) if is_example else lines
            yield f"```{'sh' if is_example else 'text'}\n{lines}\n```"
        else:
            yield markdown(paragraph)
