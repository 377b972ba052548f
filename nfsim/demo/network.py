"""Computes what happens in the generated network, without I/O. Times are Unix seconds.

A period is given as (start, stop). It excludes its start and includes its stop.
"""

import bisect
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time
from nfsim.demo.settings import (
    DAY,
    REPORT_INTERVAL,
    Application,
    Cell,
    Cycle,
    DemoSettings,
    seconds_of,
)

_MAX_SHIFT = 900  # how far a UE's day may be shifted, either way
_FAILURES = 0.04  # the share of sessions and handovers that fail in a full cell
_DEVICES = {"deviceType": "SMART_PHONE", "deviceSpeed": 4}  # at a walk


def timestamp(time: int) -> str:
    return format_time(time * SECOND)


def gpsi_of(supi: str) -> str:
    return f"extid-{supi.removeprefix('imsi-')}@generated.invalid"


@dataclass(frozen=True)
class Ue:
    supi: str
    group: str | None
    application: Application
    stops: list[tuple[int, Cell]]
    """Each cell with the time of day at which it is entered, in order."""
    phase: int
    """Its offset in seconds within the report interval, which spreads the UEs' reports out."""


@dataclass(frozen=True)
class Activity:
    """What one UE does in one report interval: a flow in a cell, with its opinion score."""

    ue: Ue
    start: int
    end: int
    cell: Cell
    moved: bool
    uplink: int
    downlink: int
    mos: float
    succeeded: bool


def _times(start: int, stop: int, phase: int = 0) -> range:
    return range(start + 1 + (phase - start - 1) % REPORT_INTERVAL, stop + 1, REPORT_INTERVAL)


def _level(cycle: Cycle, time: int) -> float:
    height = (1 + math.cos(math.tau * (time - seconds_of(cycle.peak)) / DAY)) / 2
    return cycle.low + (cycle.high - cycle.low) * height


class Network:
    def __init__(self, settings: DemoSettings, plmn: Object, seed: int) -> None:
        self.settings = settings
        self.plmn = plmn
        self.seed = seed
        self._random = random.Random(seed)
        cells = {cell.name: cell for cell in settings.cells}
        applications = {each.id: each for each in settings.applications}
        members = [(supi, ues) for ues in settings.ues for supi in ues.supis]
        self.ues = [
            Ue(
                supi,
                ues.group,
                applications[ues.application],
                [(seconds_of(at), cells[ues.day[at]]) for at in sorted(ues.day, key=seconds_of)],
                index * REPORT_INTERVAL // len(members),
            )
            for index, (supi, ues) in enumerate(members)
        ]

    @property
    def area(self) -> Object:
        """The whole network as a NetworkAreaInfo."""
        tacs = dict.fromkeys(cell.tac for cell in self.settings.cells)
        return {"tais": [{"plmnId": self.plmn, "tac": tac} for tac in tacs]}

    def place(self, cell: Cell) -> Object:
        """The columns of an observation that name a cell."""
        return {**self.plmn, "tac": cell.tac, "cellId": cell.id}

    def cell_of(self, ue: Ue, time: int) -> Cell:
        # Worked out from the day, so that the answer for a time is always the same.
        shift = random.Random(f"{self.seed} {ue.supi} {time // DAY}")
        time_of_day = (time - shift.randint(-_MAX_SHIFT, _MAX_SHIFT)) % DAY
        return ue.stops[bisect.bisect(ue.stops, time_of_day, key=lambda stop: stop[0]) - 1][1]

    def activities(self, start: int, stop: int) -> Iterator[Activity]:
        """The flows that end in a period. Each UE's are in order."""
        for ue in self.ues:
            times = _times(start, stop, ue.phase)
            before = self.cell_of(ue, times[0] - REPORT_INTERVAL) if times else None
            for time in times:
                cell = self.cell_of(ue, time)
                yield self._activity(ue, time, cell, moved=cell is not before)
                before = cell

    def _activity(self, ue: Ue, end: int, cell: Cell, *, moved: bool) -> Activity:
        """Make one activity. A busy cell slows the flow, but never enough to look abnormal."""
        application, busy = ue.application, _level(cell.load, end) / 100
        seconds = self._random.randint(20, 40)
        bytes_per_kbps = 125 * seconds * (1 - 0.4 * busy) * self._random.uniform(0.85, 1.15)
        mos = application.mos - 1.5 * busy**2 + self._random.gauss(0, 0.1)
        return Activity(
            ue,
            end - seconds,
            end,
            cell,
            moved,
            uplink=round(application.uplink_kbps * bytes_per_kbps),
            downlink=round(application.downlink_kbps * bytes_per_kbps),
            mos=round(min(max(mos, 1), 5), 2),
            succeeded=self._random.random() >= _FAILURES * busy,
        )

    def _percent(self, level: float) -> float:
        return round(min(max(self._random.gauss(level, 1.5), 0), 100), 1)

    def _resources(self, level: float) -> Object:
        return {"cpu": self._percent(8 + 0.85 * level), "memory": self._percent(35 + 0.3 * level)}

    def nf_load(self, start: int, stop: int) -> Iterator[Object]:
        for time in _times(start, stop):
            for nf in self.settings.nfs:
                level = _level(nf.load, time)
                yield self._resources(level) | {
                    "time": timestamp(time),
                    "nfInstanceId": nf.id,
                    "nfType": nf.type,
                    "status": "REGISTERED",
                    "load": self._percent(level),
                    "storage": self._percent(30),
                }

    def slice_load(self, start: int, stop: int) -> Iterator[Object]:
        for time in _times(start, stop):
            for each in self.settings.slices:
                names = {"sst": each.sst, "sd": each.sd, "nsiId": each.instance}
                yield {
                    "time": timestamp(time),
                    **names,
                    "load": self._percent(_level(each.load, time)),
                }

    def cell_figures(self, start: int, stop: int) -> Iterator[Object]:
        """Yield two rows for each cell: one for resources and non-GBR flows, one for GBR flows."""
        for time in _times(start, stop):
            for cell in self.settings.cells:
                level = _level(cell.load, time)
                usage, released = self._percent(level), round(20 + 4 * level)
                row = {"time": timestamp(time), **self.place(cell), "gnbId": cell.id[:6]}
                row |= _DEVICES
                more_down = min(usage, 100 - usage) / 2  # so that prbUsage is the mean of the two
                yield {**row, **self._resources(level)} | {
                    "active": True,
                    "disk": self._percent(25),
                    "prbUsage": usage,
                    "prbUsageUl": round(usage - more_down, 1),
                    "prbUsageDl": round(usage + more_down, 1),
                    "fiveQi": 9,
                    "ueThroughput": round((110 - usage) * 1e6),
                }
                yield row | {
                    "fiveQi": 1,
                    "flowsReleased": released,
                    "flowsDropped": round(released * _FAILURES * usage / 100),
                    "activeSeconds": 90 * released,
                }

    def flood(self, start: int, stop: int) -> Iterator[Object]:
        """The misbehaving UE's attack.

        The target changes every hour, so that the NWDAF still finds the address unusual once it
        has learnt the number of flows as normal.
        """
        if misbehaving := self.settings.misbehaving:
            ue = next(ue for ue in self.ues if ue.supi == misbehaving.supi)
            for time in _times(start, stop, ue.phase):
                victim = f"203.0.113.{1 + time // 3_600 % 251}"  # TEST-NET-3 of RFC 5737
                flow = {"supi": ue.supi, "duration": 1, "ulVol": 1_200, "dlVol": 0}
                for number in range(misbehaving.flows):
                    yield flow | {"time": timestamp(time - number % 20), "remoteAddr": victim}
