"""`nfsim certs`: a certificate authority for a lab, with a server and a client certificate."""

import os
from pathlib import Path

import click

from nfsim.core.base.errors import NfsimError
from nfsim.core.http.certificates import lab_files


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--host", "hosts", multiple=True, help="A further name or address of the server.")
def certs(folder: Path, hosts: tuple[str, ...]) -> None:
    """Make a lab CA, a server certificate and a client certificate in DIR.

    The server's is good for loopback and for each --host. Nothing is overwritten.

    \b
    Examples:
      nfsim certs certs --host udsf.lab --host 192.0.2.10
    """
    files = lab_files(hosts)
    written: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            mode = 0o600 if name.endswith(".key") else 0o644
            descriptor = os.open(folder / name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
            written.append(folder / name)
            with open(descriptor, "wb") as file:
                file.write(content)
    except OSError as error:
        for path in written:
            path.unlink()
        raise NfsimError(f"cannot write {error.filename or folder}: {error.strerror}") from error
    click.echo(f"wrote {', '.join(files)} to {folder}")
