"""The keys of the `nwdaf` section that say where to collect, and how to read what comes."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Literal

from msgspec import Meta

from nfsim.datatypes.base import pattern
from nfsim.datatypes.common import Mcc, Mnc, NfInstanceId, Nid, StrictGroupId, Tac, is_http_uri
from nfsim.nf.nwdaf.observations.settings import InputSettings
from nfsim.plugin import Count, Settings

Name = Annotated[str, pattern(r"[^\x00-\x20\x7f-\xa0]{1,1000}")]
Event = Annotated[str, pattern("[A-Z0-9_]{1,100}")]

# The keys that only some types of source have a use for.
_APPLIES_TO = {
    "supis": ("af", "amf", "smf", "upf", "gmlc"),
    "app_ids": ("af",),
    "profile": ("af",),
    "period": ("smf", "upf", "gmlc"),
}


class SourceSettings(Settings, frozen=True):
    """One producer. Without `api_root` it is looked up: in this process, `peers`, the NRF."""

    type: Literal["af", "amf", "smf", "upf", "nrf", "gmlc", "adrf", "dccf"]
    api_root: str | None = None
    instance_id: NfInstanceId | None = None
    set_id: Name | None = None
    events: tuple[Event, ...] = ()
    """None listed means the usual ones of its type."""
    supis: tuple[Name, ...] = ()
    """None listed means any UE."""
    app_ids: tuple[Name, ...] = ()
    profile: str | None = None
    """The id of an AF's Data Access Profile."""
    period: Count | None = None
    """Seconds between the reports of a UPF or a GMLC."""
    of: Literal["af", "amf", "smf", "upf", "nrf"] | None = None
    """For an ADRF or a DCCF: whose reports to take from it."""
    days: Annotated[float, Meta(gt=0, le=10_000)] | None = None
    """For an ADRF: how far back."""
    target_id: NfInstanceId | None = None
    target_set_id: Name | None = None
    """For a DCCF: the NF, or the set, that it is to collect from. Without them it chooses."""

    def __post_init__(self) -> None:
        if self.api_root is not None and not is_http_uri(self.api_root):
            raise ValueError("api_root must be an absolute http or https URI")
        if self.type == "adrf" and self.of is None:
            raise ValueError("an adrf source needs the key 'of', with af, amf, smf, upf or nrf")
        if self.type == "dccf":
            self._check_for_a_dccf()
        elif self.target_id or self.target_set_id:
            raise ValueError("target_id and target_set_id are only for a dccf source")
        elif self.type != "adrf" and (self.of or self.days):
            raise ValueError("'of' and 'days' are only for an adrf source, and 'of' for a dccf")
        if self.type == "gmlc" and (not self.supis or set(self.events) - {"PERIODIC"}):
            raise ValueError("a gmlc source needs supis, and its only event is PERIODIC")
        for key, types in _APPLIES_TO.items():
            if getattr(self, key) and self.reporter not in types:
                raise ValueError(f"{key} is only for reports of {', '.join(types)}")

    def _check_for_a_dccf(self) -> None:
        if self.of is None:
            raise ValueError("a dccf source needs the key 'of', with af, amf, smf or upf")
        if self.of == "nrf":
            raise ValueError("a DCCF does not give the NFs that an NRF has already: use type nrf")
        if self.days:
            raise ValueError("'days' is only for an adrf source")
        if self.target_id and self.target_set_id:
            raise ValueError("give target_id or target_set_id, not both")

    @property
    def live_reporter(self) -> str | None:
        """The type of NF whose new reports this source brings. None for history."""
        return None if self.type == "adrf" else self.reporter

    @property
    def reporter(self) -> str:
        """The type of NF whose reports this source brings."""
        return self.of or self.type


class Subscriber(Settings, frozen=True):
    supi: Name
    gpsi: Name | None = None
    ids: tuple[Name, ...] = ()
    """Its other names in reports: more GPSIs, opaque ids, a UPF's correlation ids."""
    groups: tuple[StrictGroupId, ...] = ()

    @property
    def names(self) -> set[str]:
        return {self.supi, self.gpsi or self.supi, *self.ids}


class Cell(Settings, frozen=True):
    cell_id: Annotated[str, pattern("[A-Fa-f0-9]{9}|[A-Fa-f0-9]{7}")]
    """Nine hex digits for an NR cell, seven for an E-UTRA cell."""
    tac: Tac
    mcc: Mcc | None = None
    mnc: Mnc | None = None
    """Without these, the simulator's PLMN."""
    nid: Nid | None = None
    """For a cell of a stand-alone non-public network."""
    lat: Annotated[float, Meta(ge=-90, le=90)] | None = None
    lon: Annotated[float, Meta(ge=-180, le=180)] | None = None
    radius: Annotated[float, Meta(gt=0, le=1e7)] = 1_000
    """Metres around lat and lon, for UEs that report only their coordinates."""

    def __post_init__(self) -> None:
        if (self.mcc is None) != (self.mnc is None):
            raise ValueError("give both mcc and mnc, or neither")
        if (self.lat is None) != (self.lon is None):
            raise ValueError("give both lat and lon, or neither")


class CollectionSettings(InputSettings, frozen=True):
    sources: tuple[SourceSettings, ...] = ()
    local_dcaf: bool = True
    """Collect from the DCAF in this process, unless `sources` lists an af."""
    source_check: Annotated[float, Meta(ge=0.01, le=86_400)] = 30
    """Real seconds between checks that other processes still hold our subscriptions."""
    subscribers: tuple[Subscriber, ...] = ()
    cells: tuple[Cell, ...] = ()

    def __post_init__(self) -> None:
        _once("subscribers", (name for each in self.subscribers for name in each.names))
        _once("cells", map(_described, self.cells))


def _described(cell: Cell) -> str:
    plmn = f" of {cell.mcc}-{cell.mnc}" if cell.mcc else ""
    return cell.cell_id.lower() + plmn + (f" with NID {cell.nid.lower()}" if cell.nid else "")


def _once(table: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{table} lists {name} more than once")
