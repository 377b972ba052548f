"""`nfsim backup`."""

from pathlib import Path

import click

from nfsim.store import files


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--db",
    default="nfsim.db",
    envvar="NFSIM_DB",
    type=click.Path(path_type=Path),
    help="The store to copy. [nfsim.db]",
)
def backup(file: Path, db: Path) -> None:
    """Write a consistent copy of a store to FILE, also while a server uses it.

    \b
    Examples:
      nfsim backup monday.db
      nfsim run --db monday.db
    """
    files.backup(db, file)
    click.echo(f"copied {db} to {file}")
