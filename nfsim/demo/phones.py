"""Generates the traces of phones, with incidents whose times are known. Times are Unix seconds.

A trace has what makes real ones hard: sessions on scattered days, flapping between neighbour
cells, roads through new cells, and traffic with heavy tails.
"""

import itertools
import math
import random
from collections.abc import Iterator
from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.demo.settings import DAY, LONGEST_SESSION, Phones

_HOUR = 3_600
_SILENT_DAYS = 0.4  # the share of days without a session
_NODES_IN_AREA = 150  # along a road
_BURST = 50  # the factor by which a burst exceeds the traffic that it replaces

JUMP = "UNEXPECTED_UE_LOCATION"
BURST = "UNEXPECTED_LARGE_RATE_FLOW"
FLOOD = "SUSPICION_OF_DDOS_ATTACK"


class Incident(NamedTuple):
    start: int
    end: int
    exception: str
    supi: str


class Trace(NamedTuple):
    locations: list[Object]
    flows: list[Object]
    incidents: list[Incident]


class _Cell(NamedTuple):
    tac: int
    node: int
    sector: int

    def columns(self) -> Object:
        return {"tac": f"{self.tac:06x}", "cellId": f"{self.node:06x}{self.sector:03x}"}


Stays = Iterator[tuple[_Cell, float]]
"""Each cell, with the seconds spent in it."""


def trace(settings: Phones, supi: str, plmn: Object, seed: int, stop: int) -> Trace:
    """One phone's trace in the days before `stop`. The first session has no incident."""
    dice = random.Random(f"{seed} {supi}")
    home = _Cell(dice.randrange(0x100, 0x4000), dice.randrange(0x1000, 0x400000), 1)
    result = Trace([], [], [])
    for day in range(stop // DAY - settings.days, stop // DAY):
        if result.flows and dice.random() < _SILENT_DAYS:
            continue
        start = day * DAY + dice.randrange(7 * _HOUR, 20 * _HOUR)
        times = range(start, start + dice.randrange(_HOUR, LONGEST_SESSION), settings.interval)
        stays = _drive(dice, home) if settings.drives else _rest(dice, home)
        own = {"supi": supi}
        session = Trace(
            [{"time": t} | own | plmn | cell.columns() for t, cell in _sampled(stays, times)],
            [flow | own for flow in _flows(dice, times)],
            list(_incidents(dice, supi, times)) if result.flows else [],
        )
        for incident in session.incidents:
            _apply(dice, incident, session)
        result.locations.extend(session.locations)
        result.flows.extend(session.flows)
        result.incidents.extend(session.incidents)
    return result


def _sampled(stays: Stays, times: range) -> Iterator[tuple[int, _Cell]]:
    until = float(times.start)
    for time in times:
        while until <= time:
            cell, seconds = next(stays)
            until += seconds
        yield time, cell


def _flaps(dice: random.Random, one: _Cell, other: _Cell, count: int) -> Stays:
    for _ in range(count):
        yield other, dice.lognormvariate(math.log(8), 1)
        yield one, dice.lognormvariate(math.log(15), 1)


def _rest(dice: random.Random, home: _Cell) -> Stays:
    """Mostly at home, with spells of flapping. The farther a neighbour, the rarer it is."""
    place = home if dice.random() < 0.8 else home._replace(node=home.node + dice.randrange(20, 23))
    while True:
        yield place, dice.expovariate(1 / 1_500)
        rank = min(int(dice.paretovariate(1.5)), 8)
        neighbour = _Cell(place.tac, place.node + rank // 3, 1 + rank % 3)
        yield from _flaps(dice, place, neighbour, min(int(dice.paretovariate(1)), 30))


def _drive(dice: random.Random, home: _Cell) -> Stays:
    """From home along one of many roads, with stops in traffic and flapping at cells' borders."""
    road, before = dice.randrange(1, 40), home
    for step in itertools.count():
        area = step // _NODES_IN_AREA
        cell = _Cell(home.tac + area * road, home.node + 400 * road + step, dice.randint(1, 3))
        if dice.random() < 0.25:
            yield from _flaps(dice, before, cell, min(int(dice.paretovariate(1.5)), 10))
        yield cell, dice.lognormvariate(math.log(35), 0.9)
        before = cell


def _download(dice: random.Random, speed: float) -> float:
    return speed * dice.lognormvariate(0, 0.5)


def _video(dice: random.Random, speed: float) -> float:
    """It fills its buffer now and then, and is nearly idle in between."""
    return (
        min(speed, 2e5 * dice.paretovariate(1.3)) if dice.random() < 0.3 else dice.uniform(0, 500)
    )


def _browsing(dice: random.Random, speed: float) -> float:
    return min(speed, 2e3 * dice.paretovariate(1.1))


_APPLICATIONS = (
    ("generated-download", _download),
    ("generated-streaming", _video),
    ("generated-browsing", _browsing),
)


def _flows(dice: random.Random, times: range) -> Iterator[Object]:
    """One flow for each sample. The radio's speed, in bytes a second, wanders about 3 MB/s."""
    until, level = times.start, dice.gauss(0, 1)
    memory = math.exp(-times.step / 120)
    for time in times:
        if time >= until:
            until = time + dice.randrange(_HOUR // 4, _HOUR)
            number = dice.randrange(len(_APPLICATIONS))
            (name, rate), server = _APPLICATIONS[number], 100 + 10 * number + dice.randrange(3)
        level = memory * level + dice.gauss(0, math.sqrt(1 - memory**2))
        volume = round(rate(dice, 3e6 * math.exp(level)) * times.step)
        yield {
            "time": time,
            "appId": name,
            "duration": times.step,
            "ulVol": volume // 40,
            "dlVol": volume,
            "remoteAddr": f"192.0.2.{server}",
        }


def _incidents(dice: random.Random, supi: str, times: range) -> Iterator[Incident]:
    start = times.start
    while (start := start + dice.randrange(_HOUR // 3, _HOUR)) < times.stop - 600:
        exception = dice.choice((JUMP, BURST, FLOOD))
        yield Incident(start, start + dice.randrange(60, 300), exception, supi)


def _apply(dice: random.Random, incident: Incident, session: Trace) -> None:
    def during(rows: list[Object]) -> list[Object]:
        return [row for row in rows if incident.start <= row["time"] < incident.end]

    if incident.exception == JUMP:
        far = _Cell(dice.randrange(0x8000, 0xF000), dice.randrange(0x800000, 0xF00000), 1)
        for row in during(session.locations):
            row |= far.columns()
    elif incident.exception == BURST:
        for row in during(session.flows):
            row |= {"ulVol": _BURST * row["ulVol"], "dlVol": _BURST * row["dlVol"]}
    else:
        victim = f"203.0.113.{dice.randint(1, 254)}"  # TEST-NET-3 of RFC 5737
        flow = {"supi": incident.supi, "duration": 1, "ulVol": 1_200, "remoteAddr": victim}
        for _ in range(dice.randrange(300, 1_000)):
            session.flows.append(flow | {"time": dice.randrange(incident.start, incident.end)})
