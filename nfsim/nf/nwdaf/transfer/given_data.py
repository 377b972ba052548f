"""The context type DATA at the source: the observations that a subscription's events rest on."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from nfsim.analytics import Analytic, Kind, Question
from nfsim.datatypes.base import Object
from nfsim.exposure import SOURCES
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.analytics.topics import Awaited, awaited_by
from nfsim.nf.nwdaf.data_management import loaded
from nfsim.nf.nwdaf.forecast import HISTORY
from nfsim.nf.nwdaf.observations import export, reading
from nfsim.nf.nwdaf.observations.identities import prefixed_gpsi, prefixed_supi
from nfsim.nf.nwdaf.observations.subjects import filters_for
from nfsim.plugin import Reader, Row, checkpoint, format_time

MAX_ROWS = 5_000
"""In one answer, which a target waits for while its own caller waits."""


class Need(NamedTuple):
    """The rows of one kind that an event rests on."""

    subjects: set[str] | None
    """Its UEs or NF instances. None means all."""
    start: int
    stop: int


def kinds_in_context(catalogue: Catalogue, analytic: Analytic, question: Question) -> Awaited:
    """An event's kinds that an NF's report can carry, since a context holds only such reports."""
    awaited = awaited_by(catalogue, analytic, question)
    return {name: subjects for name, subjects in awaited.items() if loaded.can_report(name)}


def needs_of(
    db: Reader, analytics: Analytics, analytic: Analytic, question: Question, supis: set[str] | None
) -> Iterator[tuple[str, Need]]:
    """By kind, the window and the history before it. `supis` are the UEs that were asked about."""
    now = analytics.ctx.now()
    window = analytics.window(question, now)
    start, stop = min(window.start, now) - HISTORY, min(window.stop, now + 1)
    ues = (
        _members(db, question, stop - 1) if supis is None else {*supis, *map(prefixed_supi, supis)}
    )
    for name, subjects in kinds_in_context(analytics.catalogue, analytic, question).items():
        is_narrowed = ues is not None and "supi" in analytics.catalogue.kinds[name].columns
        yield name, Need(ues if is_narrowed else subjects, start, stop)


def _members(db: Reader, question: Question, time: int) -> set[str] | None:
    """The UEs whose latest location has one of the target's GPSIs or groups, if it names any."""
    target = question.target
    gpsis = {*(target.gpsis or ()), *map(prefixed_gpsi, target.gpsis or ())}
    groups = {group.lower() for group in target.intGroupIds or ()}
    if not (gpsis or groups):
        return None
    return {
        supi
        for supi, gpsi, own in reading.locations_at(db, "supi, gpsi, groupId", time)
        if gpsi in gpsis or not groups.isdisjoint((own or "").split())
    }


def newest_rows(
    db: Reader, catalogue: Catalogue, needs: Iterable[tuple[str, Need]], most: int
) -> Iterator[tuple[Kind, list[Row]]]:
    """For each kind its share of `most` rows, oldest first, with `loaded.columns_of` the kind."""
    by_kind: dict[str, Need] = {}
    for name, need in needs:
        by_kind[name] = _joined(by_kind.get(name, need), need)
    for name, need in sorted(by_kind.items()):
        kind = catalogue.kinds[name]
        if rows := _read(db, kind, need, max(most // len(by_kind), 1)):
            yield kind, rows


def _joined(one: Need, other: Need) -> Need:
    subjects = None
    if one.subjects is not None and other.subjects is not None:
        subjects = one.subjects | other.subjects
    return Need(subjects, min(one.start, other.start), max(one.stop, other.stop))


def _read(db: Reader, kind: Kind, need: Need, most: int) -> list[Row]:
    filters = filters_for(kind, need.subjects)
    where, parameters = reading.where_clause(need.start, need.stop, **filters)
    rows = db.all(
        f"SELECT {', '.join(loaded.columns_of(kind))} FROM {kind.view} WHERE {where}"
        " ORDER BY time DESC, id DESC LIMIT ?",
        (*parameters, most + 1),
    )
    if len(rows) > most:  # the rows of one time go together, if they can
        rows = [row for row in rows if row[0] != rows[-1][0]] or rows[:most]
    return rows[::-1]


def as_observations(kind: Kind, rows: list[Row]) -> list[Object]:
    """For another nfsim, since a report has no place for some columns."""
    return export.as_objects(kind, (row[: len(kind.columns)] for row in rows))


def as_historical_data(kind: Kind, rows: list[Row]) -> Object | None:
    """The HistoricalData, or None if no report can carry any of the rows."""
    names = loaded.columns_of(kind)
    data: list[Object] = []
    by_source: dict[str, list[Object]] = {}
    for row in rows:
        checkpoint()
        columns = {name: value for name, value in zip(names, row, strict=True) if value is not None}
        if found := loaded.notification_of(kind, columns):
            source = SOURCES[found[0]]
            if source.time:
                by_source.setdefault(source.notifications, []).append(found[1])
            else:  # an NRF's report has no time of its own
                data.append({source.notifications: [found[1]], "timeStamp": format_time(row[0])})
    data += ({name: notifications} for name, notifications in by_source.items())
    period = {"startTime": format_time(rows[0][0]), "endTime": format_time(rows[-1][0])}
    return period | {"data": data} if data else None
