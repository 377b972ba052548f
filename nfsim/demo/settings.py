"""The `demo` section of the configuration: the network that is generated."""

import ipaddress
import itertools
import re
from collections.abc import Collection, Iterable
from typing import Annotated

from msgspec import Meta

from nfsim.core.base.errors import suggestion
from nfsim.core.base.settings import Settings
from nfsim.datatypes.base import pattern
from nfsim.datatypes.common import NfInstanceId, NrCellId, Sd, Sst, StrictGroupId, Tac

DAY = 86_400
REPORT_INTERVAL = 240
"""Seconds between two reports of one source. The NWDAF's default window always holds one."""
LONGEST_SESSION = 3 * 3_600
"""Seconds for which a phone reports on one day."""

_SHORTEST_STAY = 300  # longer than the report interval, so that the history has every stop
_TIME_OF_DAY = "([01]?[0-9]|2[0-3]):[0-5][0-9]"
_MAX_HISTORY_ROWS = 1_000_000  # bounds the wait for the ready line
_MAX_SAMPLES = 1_000_000  # of all phones; bounds the memory of an export

Name = Annotated[str, pattern(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}")]
Imsi = Annotated[str, pattern(r"imsi-\d{5,15}")]
TimeOfDay = Annotated[str, pattern(_TIME_OF_DAY)]
Percent = Annotated[float, Meta(ge=0, le=100)]
Kbps = Annotated[float, Meta(ge=0, le=10**7)]


def seconds_of(time_of_day: str) -> int:
    hours, minutes = time_of_day.split(":")
    return int(hours) * 3_600 + int(minutes) * 60


class Cycle(Settings, frozen=True):
    low: Percent
    """The lowest load, in percent."""
    high: Percent
    """The highest load, in percent."""
    peak: TimeOfDay
    """The time of day of the highest load, in UTC, such as 18:30."""

    def __post_init__(self) -> None:
        if self.low > self.high:
            raise ValueError("low must not exceed high")


class Cell(Settings, frozen=True):
    name: Name
    """The name by which a UE's `day` refers to the cell."""
    id: NrCellId
    """Nine hex digits, of which the first six are the gNB's."""
    tac: Tac
    """The code of its tracking area."""
    lat: Annotated[float, Meta(ge=-90, le=90)]
    """Its latitude."""
    lon: Annotated[float, Meta(ge=-180, le=180)]
    """Its longitude."""
    load: Cycle
    """Its load through the day."""


class SliceInstance(Settings, frozen=True):
    sst: Sst
    """The slice's service type."""
    instance: Name
    """The id of the slice instance."""
    load: Cycle
    """Its load through the day."""
    sd: Sd | None = None
    """The slice differentiator."""


class Nf(Settings, frozen=True):
    type: Annotated[str, pattern("[A-Z0-9_]{2,20}")]
    """The NF's type, such as AMF."""
    id: NfInstanceId
    """Its instance id, which is a UUID."""
    load: Cycle
    """Its load through the day."""


class Application(Settings, frozen=True):
    id: Name
    """The application's id."""
    server: str
    """The IPv4 address of its server."""
    uplink_kbps: Kbps
    """Its uplink rate in an idle cell."""
    downlink_kbps: Kbps
    """Its downlink rate in an idle cell."""
    mos: Annotated[float, Meta(ge=1, le=5)]
    """Its mean opinion score in an idle cell."""

    def __post_init__(self) -> None:
        try:
            ipaddress.IPv4Address(self.server)
        except ValueError:
            raise ValueError("server must be an IPv4 address") from None


class Ues(Settings, frozen=True):
    """UEs with the same habits."""

    supi: Imsi
    """The SUPI of the first UE."""
    application: Name
    """The id of the application that they use."""
    day: Annotated[dict[str, Name], Meta(min_length=1)]
    """By time of day in UTC, the name of the cell that they then enter.

    The times are at least five minutes apart. Each UE's day is shifted by up to a quarter of an
    hour, differently each day.
    """
    count: Annotated[int, Meta(ge=1, le=200)] = 1
    """How many UEs there are, numbered from `supi` on."""
    group: StrictGroupId | None = None
    """The id of their internal group."""

    def __post_init__(self) -> None:
        _numbered(self.supi, self.count)
        for key in self.day:
            if not re.fullmatch(_TIME_OF_DAY, key):
                raise ValueError(f"day has the key {key!r}, which is not a time such as 07:30")
        times = sorted(self.day, key=seconds_of)
        for one, other in itertools.pairwise([*times, times[0]] if times[1:] else []):
            if (seconds_of(other) - seconds_of(one)) % DAY < _SHORTEST_STAY:
                raise ValueError(f"day has {one} and {other}, which must be five minutes apart")

    @property
    def supis(self) -> list[str]:
        return _numbered(self.supi, self.count)


class Phones(Settings, frozen=True):
    """Phones with the same habits, whose traces only the export has."""

    supi: Imsi
    """The SUPI of the first phone."""
    count: Annotated[int, Meta(ge=1, le=200)] = 1
    """How many phones there are, numbered from `supi` on."""
    drives: bool = False
    """Whether they drive about, rather than stay in a few places."""
    days: Annotated[int, Meta(ge=1, le=90)] = 14
    """The days that their traces cover."""
    interval: Annotated[int, Meta(ge=1, le=60)] = 5
    """Seconds between two samples."""

    def __post_init__(self) -> None:
        _numbered(self.supi, self.count)

    @property
    def supis(self) -> list[str]:
        return _numbered(self.supi, self.count)


class Misbehaving(Settings, frozen=True):
    supi: Imsi
    """The SUPI of one of the `ues`."""
    since_minutes: Annotated[int, Meta(ge=5, le=120)] = 20
    """How long before the start its flood has begun."""
    flows: Annotated[int, Meta(ge=11, le=200)] = 30
    """Its flows every four minutes. Up to ten to one address are never taken for an attack."""


class DemoSettings(Settings, frozen=True):
    cells: Annotated[tuple[Cell, ...], Meta(min_length=1, max_length=100)]
    """The cells of the network that `nfsim demo` generates. See docs/reference/demo.md."""
    slices: Annotated[tuple[SliceInstance, ...], Meta(min_length=1, max_length=100)]
    """Its slice instances."""
    nfs: Annotated[tuple[Nf, ...], Meta(min_length=1, max_length=100)]
    """The NFs whose load it reports."""
    applications: Annotated[tuple[Application, ...], Meta(min_length=1, max_length=20)]
    """The applications that its UEs use."""
    ues: Annotated[tuple[Ues, ...], Meta(min_length=1, max_length=200)]
    """Its UEs, in groups with the same habits."""
    misbehaving: Misbehaving | None = None
    """The UE that floods an address."""
    phones: Annotated[tuple[Phones, ...], Meta(max_length=200)] = ()
    """Phones with awkward traces, which only `--export` writes."""
    history_days: Annotated[int, Meta(ge=2, le=14)] = 3
    """The days of history at the start.

    With less than two, the NWDAF would find a commuter's last stop unexpected.
    """
    archive_hours: Annotated[int, Meta(ge=1, le=720)] = 6
    """How long the ADRF keeps a record."""

    def __post_init__(self) -> None:
        cells = _distinct("cells", (cell.name for cell in self.cells))
        _distinct("cells", (cell.id.lower() for cell in self.cells))
        _distinct("slices", (each.instance for each in self.slices))
        _distinct("nfs", (nf.id.lower() for nf in self.nfs))
        applications = _distinct("applications", (each.id for each in self.applications))
        supis = _distinct("ues", (supi for ues in self.ues for supi in ues.supis))
        for index, ues in enumerate(self.ues):
            _among(f"ues[{index}].application", ues.application, "applications", applications)
            for time, cell in ues.day.items():
                _among(f"ues[{index}].day.{time}", cell, "cells", cells)
        if self.misbehaving:
            _among("misbehaving.supi", self.misbehaving.supi, "ues", supis)
        _distinct("phones", [*supis, *(supi for some in self.phones for supi in some.supis)])
        samples = sum(p.count * p.days * LONGEST_SESSION // p.interval for p in self.phones)
        if samples > _MAX_SAMPLES:
            raise ValueError(
                f"the phones could have {samples} samples, and may have {_MAX_SAMPLES}:"
                " lower their count or days, or raise their interval"
            )
        per_interval = 2 * len(cells) + len(self.slices) + len(self.nfs) + 3 * len(supis)
        if (rows := per_interval * self.history_days * DAY // REPORT_INTERVAL) > _MAX_HISTORY_ROWS:
            raise ValueError(
                f"the history would have {rows} rows, and may have {_MAX_HISTORY_ROWS}:"
                " lower history_days, or the count of ues"
            )


def _numbered(first: str, count: int) -> list[str]:
    digits = first.removeprefix("imsi-")
    supis = [f"imsi-{int(digits) + n:0{len(digits)}}" for n in range(count)]
    if len(supis[-1]) > len(first):
        raise ValueError(f"{count} UEs from {first} on need more digits")
    return supis


def _distinct(key: str, names: Iterable[str]) -> set[str]:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise ValueError(f"{key} has {name} more than once")
        seen.add(name)
    return seen


def _among(key: str, name: str, table: str, known: Collection[str]) -> None:
    if name not in known:
        raise ValueError(f"{key} is {name}, which is not in {table}{suggestion(name, list(known))}")
