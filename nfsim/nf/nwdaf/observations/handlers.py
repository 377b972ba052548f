"""The handlers of the control routes and of the deadline for observations."""

from nfsim.analytics import Kind
from nfsim.nf.nwdaf.observations import series
from nfsim.nf.nwdaf.observations.batches import Arrival
from nfsim.nf.nwdaf.observations.service import Observations
from nfsim.plugin import SECOND, Call, Deadline, Problem, Response, json_response


async def post_observations(observations: Observations, call: Call[None]) -> Response:
    given = call.media_type
    if given.startswith("multipart/"):
        raise Problem(415, None, "send the file itself as the body, as curl --data-binary does")
    is_csv = given == "text/csv"
    count = await observations.load(call.path["kind"], call.chunks(), is_csv=is_csv)
    return json_response(200, {"count": count})


async def get_series(observations: Observations, call: Call[None]) -> Response:
    query = call.query
    span = query.get("seconds", 86_400) * SECOND
    if not query.keys() & {"key", "metric"}:
        kinds = _charted(observations, query.get("kind"))
        found = await observations.ctx.store.scan(series.list_series, kinds, query.get("end"), span)
        return json_response(200, found)
    for name in ("kind", "key", "metric"):
        if name not in query:
            raise Problem.missing(
                f"query {name}", "is required, since kind, key and metric name a series"
            )
    (kind,) = _charted(observations, query["kind"])
    chosen = series.Series.named(kind, query["key"], query["metric"])
    buckets, ahead = query.get("buckets", 96), query.get("ahead", 24)
    found = await observations.ctx.store.scan(
        series.chart, chosen, query.get("end"), span, buckets, ahead
    )
    return json_response(200, found)


def _charted(observations: Observations, name: str | None) -> list[Kind]:
    """The kind with that name, or with None all kinds that have charts."""
    kinds = {kind.name: kind for kind in observations.kinds.values() if kind.charted}
    if name is not None and name not in kinds:
        raise Problem.incorrect("query kind", f"must be one of {', '.join(kinds)}")
    return list(kinds.values()) if name is None else [kinds[name]]


async def announce(observations: Observations, deadline: Deadline) -> None:
    await observations.on_arrival(Arrival(*deadline.data))
