"""The control routes, the deadline and the command for observations."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal

from msgspec import Meta

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import DateTime
from nfsim.nf.nwdaf.observations import handlers, tables
from nfsim.nf.nwdaf.observations.compression import MAX_BYTES
from nfsim.nf.nwdaf.observations.results import (
    MAX_PAGE_ROWS,
    DeletionResult,
    LoadResult,
    ObservationPage,
    SeriesAnswer,
)
from nfsim.nf.nwdaf.observations.service import ANNOUNCE
from nfsim.plugin import Route, Service

if TYPE_CHECKING:
    import click

_Text = Annotated[str, Meta(min_length=1, max_length=1_000)]
_SELECTION = {"start": DateTime, "end": DateTime, "where": Object}

_CONTROLS = (
    Route(
        "POST",
        "/observations/{kind}",
        "LoadObservations",
        handlers.post_observations,
        media=("*/*",),
        stream_bytes=MAX_BYTES,
        query={
            "map": dict[str, str],
            "set": Object,
            "scale": dict[str, float],
            "decimal": list[str],
            "timeFormat": _Text,
            "zone": _Text,
            "shift": Literal["start", "end"],
            "skipInvalid": bool,
            "header": list[str],
            "decimalMark": Literal[".", ","],
            "dryRun": bool,
        },
        responses={200: LoadResult},
    ),
    Route(
        "GET",
        "/observations/{kind}",
        "GetObservations",
        handlers.get_observations,
        query={
            **_SELECTION,
            "after": str,
            "limit": Annotated[int, Meta(ge=1, le=MAX_PAGE_ROWS)],
            "format": Literal["json", "csv"],
        },
        responses={200: (ObservationPage, "text/csv")},
    ),
    Route(
        "DELETE",
        "/observations/{kind}",
        "DeleteObservations",
        handlers.delete_observations,
        query=_SELECTION,
        responses={200: DeletionResult},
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
        responses={200: SeriesAnswer},
    ),
)

SERVICE = Service(
    "observations",
    controls=_CONTROLS,
    migrations=tables.MIGRATIONS,
    deadlines={ANNOUNCE: handlers.announce},
)


def commands() -> "Sequence[click.Command]":
    """They are imported here, since a server needs no click."""
    from nfsim.nf.nwdaf.observations.cli import export, load

    return (load, export)
