"""The control routes, the deadline and the command for observations."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from msgspec import Meta

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import DateTime
from nfsim.nf.nwdaf.observations import handlers, tables
from nfsim.nf.nwdaf.observations.service import ANNOUNCE
from nfsim.plugin import Route, Service

if TYPE_CHECKING:
    import click

MAX_UPLOAD_BYTES = 4_000_000_000  # also after gunzip; keeps a mistake from filling the disk


_CONTROLS = (
    Route(
        "POST",
        "/observations/{kind}",
        "LoadObservations",
        handlers.post_observations,
        media=("*/*",),
        stream_bytes=MAX_UPLOAD_BYTES,
        responses={200: Object},
    ),
    Route(
        "GET",
        "/series",
        "GetSeries",
        handlers.get_series,
        query={
            "kind": str,
            "key": str,
            "metric": str,
            "end": DateTime,
            "seconds": Annotated[int, Meta(ge=1, le=366 * 86_400)],
            "buckets": Annotated[int, Meta(ge=1, le=1_000)],
            "ahead": Annotated[int, Meta(ge=0, le=1_000)],
        },
        responses={200: Object},
    ),
)

SERVICE = Service(
    "observations",
    controls=_CONTROLS,
    migrations=tables.MIGRATIONS,
    deadlines={ANNOUNCE: handlers.announce},
)


def commands() -> "Sequence[click.Command]":
    from nfsim.nf.nwdaf.observations.cli import load  # imported here, since a server needs no click

    return (load,)
