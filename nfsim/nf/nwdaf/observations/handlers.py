"""The handlers of the control routes and of the deadline for observations."""

from typing import TYPE_CHECKING

from msgspec import UNSET

from nfsim.analytics import Kind
from nfsim.nf.nwdaf.models.runner import scan_with_models
from nfsim.nf.nwdaf.observations import series
from nfsim.nf.nwdaf.observations.batches import Arrival
from nfsim.nf.nwdaf.observations.results import (
    MAX_PAGE_ROWS,
    DeletionResult,
    LoadResult,
    ObservationPage,
)
from nfsim.nf.nwdaf.observations.service import Observations
from nfsim.plugin import SECOND, Call, DateTime, Deadline, Problem, Reader, Response, json_response

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.observations.selection import Selection

_PAGE_ROWS = 1_000


async def post_observations(observations: Observations, call: Call[None]) -> Response:
    """Loads observations from the body, whole or not at all.

    The query has the flags of `nfsim load`.
    """
    from nfsim.nf.nwdaf.observations.mapping import QUERY_NAMES, FileMapping

    given = call.media_type
    if given.startswith("multipart/"):
        raise Problem(415, None, "send the file itself as the body, as curl --data-binary does")
    dry_run = call.query.get("dryRun", False)
    mapping = FileMapping.of(**{option: call.query.get(n) for option, n in QUERY_NAMES.items()})
    loaded = await observations.load(
        call.path["kind"], call.chunks(), mapping, is_csv=given == "text/csv", dry_run=dry_run
    )
    result = LoadResult(
        int(loaded),
        skipped=loaded.skipped if mapping.skip_invalid else UNSET,
        notes=list(loaded.notes) or UNSET,
        rows=list(loaded.rows) if dry_run else UNSET,
    )
    return json_response(200, result)


def _selection(observations: Observations, call: Call[None]) -> "Selection":
    from nfsim.nf.nwdaf.observations.selection import Selection

    kind, query = observations.kind_named(call.path["kind"]), call.query
    start, end = (DateTime(query[name]) if name in query else None for name in ("start", "end"))
    return Selection.of(kind, start, end, query.get("where"))


async def get_observations(observations: Observations, call: Call[None]) -> Response:
    """Gives a page of observations, in order of time."""
    from nfsim.nf.nwdaf.observations import export

    selection, query = _selection(observations, call), call.query
    accepted = call.headers.get("accept", "")
    wants_csv = "text/csv" in accepted and "json" not in accepted
    is_csv = query.get("format", "csv" if wants_csv else "json") == "csv"
    limit = query.get("limit", MAX_PAGE_ROWS if is_csv else _PAGE_ROWS)

    def answer(db: Reader) -> Response:
        page = export.read_page(db, selection, query.get("after"), limit)
        if not is_csv:
            rows = export.as_objects(selection.kind, page.rows)
            return json_response(200, ObservationPage(rows, page.next))
        headers = {"content-type": "text/csv; charset=utf-8"}
        if page.next and "limit" not in query:  # nobody would notice that the file is cut short
            raise Problem.missing("query limit", "is required for more rows than one page holds")
        if page.next:
            headers["nfsim-next"] = page.next
        return Response(200, headers=headers, body=export.as_csv(selection.kind, page.rows))

    return await observations.ctx.store.scan(answer)


async def delete_observations(observations: Observations, call: Call[None]) -> Response:
    """Deletes the observations that the query selects."""
    count = await observations.delete(_selection(observations, call))
    return json_response(200, DeletionResult(count))


async def get_series(observations: Observations, call: Call[None]) -> Response:
    """Lists the numeric series, or gives the history and the forecast of one."""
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
    predictor, end = observations.predictor, query.get("end")
    found = await scan_with_models(
        observations.ctx.store.scan,
        lambda db: series.chart(db, predictor, chosen, end, span, buckets, ahead),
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
