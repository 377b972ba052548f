"""The `nfsim` command."""

import gc
import importlib
from typing import Any

import click

from nfsim import __version__
from nfsim.core.base.errors import NfsimError

_BUILT_IN = {
    "run": "nfsim.cli.run",
    "demo": "nfsim.cli.demo",
    "evaluate": "nfsim.cli.evaluate",
    "backup": "nfsim.cli.backup",
    "certs": "nfsim.cli.certs",
    "call": "nfsim.cli.call",
    "listen": "nfsim.cli.listen",
    "tail": "nfsim.cli.tail",
}
# A plugin may have had a command of such a name before these existed, and keeps it.
_ADDED_LATER = {
    "ls": "nfsim.cli.ls",
    "clock": "nfsim.cli.clock",
    "fault": "nfsim.cli.fault",
    "reset": "nfsim.cli.reset",
    "report": "nfsim.cli.report",
    "exec": "nfsim.cli.exec",
}


class _Commands(click.Group):
    """Imports a command only when it is used, so that each starts without the others' imports."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(dict.fromkeys([*_BUILT_IN, *_ADDED_LATER, *sorted(_from_plugins())]))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in _BUILT_IN:
            return _imported(_BUILT_IN[cmd_name], cmd_name)
        if cmd_name in _ADDED_LATER:
            name = "execute" if cmd_name == "exec" else cmd_name  # exec is a built-in of Python
            taken = _from_plugins(outside_only=True).get(cmd_name)
            return taken or _imported(_ADDED_LATER[cmd_name], name)
        return _from_plugins().get(cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        gc.set_threshold(500_000)  # the imports to come make many objects, and no garbage
        from nfsim.core.http.messages import Problem
        from nfsim.store.errors import StoreError

        try:
            return super().invoke(ctx)
        except (NfsimError, StoreError, Problem) as error:
            raise click.ClickException(" ".join(str(error).splitlines())) from error


def _imported(module: str, name: str) -> click.Command:
    command: click.Command = getattr(importlib.import_module(module), name)
    return command


def _from_plugins(*, outside_only: bool = False) -> dict[str, click.Command]:
    from nfsim.core.plugins.registry import Registry

    registry = Registry()
    commands: dict[str, click.Command] = {}
    for name in registry.outside_names if outside_only else registry.names:
        try:
            plugin = registry.load(name)
        except NfsimError:
            continue  # `nfsim run --nf NAME` says what is wrong with it
        for command in plugin.commands():
            known = commands.setdefault(command.name or "", command)
            if isinstance(known, click.Group) and isinstance(command, click.Group):
                known.commands.update(command.commands)
    return commands


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="nfsim")
def main() -> None:
    """The 5G data and analytics functions (UDSF, ADRF, DCAF, NWDAF) in one process.

    \b
    Examples:
      nfsim run --nf adrf,udsf
      nfsim run --ephemeral --clock manual --port 0
    """
