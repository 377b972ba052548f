"""`nfsim reset`."""

import click

from nfsim.cli.control import Control, with_control


@click.command()
@with_control
def reset(control: Control) -> None:
    """Return a running nfsim to the state of its first start.

    This empties its store, loads the seed data again, and clears the faults, the sinks, the journal
    and the report.

    \b
    Examples:
      nfsim reset
      nfsim reset --url http://127.0.0.1:8000
    """
    control.send("POST", "/reset")
