"""Reading what each UE did in the window."""

import bisect
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple, TypeVar

from msgspec import Struct, field

from nfsim.analytics import Area, Cell, Dataset, Location, Slice, Stay
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.analytics.figures import Record, document, grouped
from nfsim.nf.nwdaf.observations.kinds import ue_event, ue_traffic
from nfsim.plugin import checkpoint

R = TypeVar("R", "Flow", "Event")

_FLOW = "duration, coalesce(ulVol, 0), coalesce(dlVol, 0), remoteAddr, appId"
_RECENT_ROWS = 1_000  # rows of a UE that are read to find its slices, DNNs and applications
_NEWEST_ROWS = 10  # these come first, and are mostly enough


class Scope(NamedTuple):
    """One of the DNNs and one of the slices of the question. Each is None if it names none."""

    dnn: str | None
    slice: Slice | None

    def attributes(self) -> Object:
        return document(dnn=self.dnn, snssai=self.slice and self.slice.snssai())


class Flow(Record, frozen=True):
    time: int
    seconds: float
    uplink: int
    downlink: int
    address: str | None
    application: str | None

    @property
    def volume(self) -> int:
        return self.uplink + self.downlink

    @property
    def end(self) -> int:
        return self.time + round(self.seconds * SECOND)


class Event(Record, frozen=True):
    time: int
    name: str
    cell: Cell | None


class Activity(Struct):
    """What one UE did in a period."""

    start: int
    length: int
    stays: list[Stay] = field(default_factory=list)
    flows: list[Flow] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    area: Area | None = None
    """That of the question. The flows and events are in it, and the stays need not be."""
    reports: Sequence[Location] = ()
    """The locations of which the stays were made, and possibly others."""

    def during(self, start: int, stop: int, length: int) -> "Activity":
        """The part from `start` to `stop`, which is judged as a period of this length."""
        checkpoint()
        start = max(start, self.start)
        first = bisect.bisect_left(self.stays, start, key=lambda stay: stay.end)
        stays = self.stays[first : bisect.bisect_left(self.stays, stop, key=lambda s: s.start)]
        stays = [
            Stay(max(stay.start, start), min(stay.end, stop), stay.cell)
            for stay in stays
            if stay.end > start or stay.start >= start
        ]
        flows, events = _between(self.flows, start, stop), _between(self.events, start, stop)
        return Activity(start, length, stays, flows, events, self.area, self.reports)

    def events_named(self, name: str) -> list[Event]:
        return [event for event in self.events if event.name == name]

    def __bool__(self) -> bool:
        return bool(self.stays or self.flows or self.events)


def _between(rows: list[R], start: int, stop: int) -> list[R]:
    first, last = (bisect.bisect_left(rows, t, key=lambda row: row.time) for t in (start, stop))
    return rows[first:last]


def read_activities(dataset: Dataset) -> dict[Scope, dict[str, Activity]]:
    """What each UE did, for each DNN and slice of the question that it uses.

    Flows and service accesses must themselves match the filters. Other events and stays need not.
    """
    flows_of = _flows(dataset)
    events_of = grouped(dataset.ue_rows("ue-event", "event, dnn, sst, sd"), lambda row: row[1])
    activities: dict[Scope, dict[str, Activity]] = {}
    for supi in sorted({*dataset.stays, *flows_of, *events_of}):
        stays = dataset.stays.get(supi, [])
        if dataset.area and not any(dataset.in_area(stay.cell) for stay in stays):
            continue
        for scope in _scopes_of(dataset, supi):
            checkpoint()
            activities.setdefault(scope, {})[supi] = Activity(
                dataset.window.start,
                dataset.window.length,
                stays,
                flows_of.get(supi, {}).get(scope, []),
                [
                    Event(row[0], row[3], row[2])
                    for row in events_of.get(supi, ())
                    if row[3] != "SERVICE_ACCESS" or _scope_of(dataset, *row[4:]) == scope
                ],
                dataset.area,
                dataset.locations.get(supi, ()),
            )
    return activities


def _flows(dataset: Dataset) -> dict[str, dict[Scope | None, list[Flow]]]:
    """By SUPI and scope. The rows are not kept, since they take several times the memory."""
    flows: dict[str, dict[Scope | None, list[Flow]]] = {}
    scope_of = cache(partial(_scope_of, dataset))
    for row in dataset.ue_rows(
        "ue-traffic", f"{_FLOW}, dnn, sst, sd", appId=dataset.filters.appIds
    ):
        own = flows.setdefault(row[1], {})
        own.setdefault(scope_of(*row[8:]), []).append(Flow(row[0], *row[3:8]))
    return flows


def _scope_of(dataset: Dataset, dnn: str | None, sst: int | None, sd: str | None) -> Scope | None:
    if dataset.dnns.admit(dnn) and dataset.slices.admit(sst, sd):
        return Scope(dataset.dnns.asked(dnn), dataset.slices.asked(sst, sd))
    return None


def _scopes_of(dataset: Dataset, supi: str) -> list[Scope]:
    """The DNNs and slices of the question that a UE used lately, with one of its applications."""
    applications = dataset.filters.appIds
    if not (dataset.dnns or dataset.slices or applications):
        return [Scope(None, None)]
    possible = len(dataset.filters.dnns or [None]) * len(dataset.filters.snssais or [None])
    found: dict[Scope, None] = {}
    for kind, application in ((ue_traffic.KIND, "appId"), (ue_event.KIND, "NULL")):
        for most in (_NEWEST_ROWS, _RECENT_ROWS):
            recent = (
                f"SELECT {application}, dnn, sst, sd FROM {kind.view}"
                f" WHERE supi = ? AND time < ? ORDER BY time DESC LIMIT {most}"
            )
            rows = dataset.db.all(f"SELECT DISTINCT * FROM ({recent})", (supi, dataset.past.stop))
            used = (row for row in rows if not applications or row[0] in applications)
            found |= dict.fromkeys(filter(None, (_scope_of(dataset, *row[1:]) for row in used)))
            if len(found) == possible:
                return list(found)
    return list(found)
