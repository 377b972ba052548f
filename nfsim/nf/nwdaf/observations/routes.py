"""The control routes and the command for observations."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from msgspec import Meta

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, DateTime
from nfsim.nf.nwdaf.observations import series
from nfsim.nf.nwdaf.observations.loading import Host
from nfsim.plugin import Call, Problem, Response, Route, json_response

if TYPE_CHECKING:
    import click

MAX_UPLOAD_BYTES = 4_000_000_000  # also after gunzip; keeps a mistake from filling the disk


async def post_observations(nf: Host, call: Call) -> Response:
    given = call.media_type
    if given.startswith("multipart/"):
        raise Problem(415, None, "send the file itself as the body, as curl --data-binary does")
    is_csv = given == "text/csv"
    count = await nf.observations.load(call.path["kind"], call.chunks(), is_csv=is_csv)
    return json_response(200, {"count": count})


async def get_series(nf: Host, call: Call) -> Response:
    query = call.query
    span = query.get("seconds", 86_400) * SECOND
    if not query.keys() & {"key", "metric"}:
        found = await nf.ctx.store.scan(series.catalogue, query.get("kind"), query.get("end"), span)
        return json_response(200, found)
    for name in ("kind", "key", "metric"):
        if name not in query:
            raise Problem.missing(
                f"query {name}", "is required, since kind, key and metric name a series"
            )
    chosen = series.Series.named(query["kind"], query["key"], query["metric"])
    buckets, ahead = query.get("buckets", 96), query.get("ahead", 24)
    found = await nf.ctx.store.scan(series.chart, chosen, query.get("end"), span, buckets, ahead)
    return json_response(200, found)


CONTROLS = (
    Route(
        "POST",
        "/observations/{kind}",
        "LoadObservations",
        post_observations,
        media=("*/*",),
        stream_bytes=MAX_UPLOAD_BYTES,
        responses={200: Object},
    ),
    Route(
        "GET",
        "/series",
        "GetSeries",
        get_series,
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


def commands() -> "Sequence[click.Command]":
    from nfsim.nf.nwdaf.observations.cli import load  # a server needs no click

    return (load,)
