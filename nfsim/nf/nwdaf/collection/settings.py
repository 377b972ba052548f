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
    """The type of NF to collect from."""
    api_root: str | None = None
    """Its address. Without it, the NF is looked up in this process, in `peers`, then at the NRF."""
    instance_id: NfInstanceId | None = None
    """Look only for this instance. An AMF's is also the `servingNfId` of its UEs."""
    set_id: Name | None = None
    """Look only for members of this NF set."""
    events: tuple[Event, ...] = ()
    """The events to subscribe to. By default, the usual ones of its type."""
    supis: tuple[Name, ...] = ()
    """The UEs to collect about.

    By default, any UE. An AMF or an SMF gets one subscription for each, and so does a GMLC, which
    needs the list. A UPF gets one for any UE, from which these are picked.
    """
    app_ids: tuple[Name, ...] = ()
    """For an AF: the applications to collect about."""
    profile: str | None = None
    """For an AF: the id of a Data Access Profile (`dataAccProfId`)."""
    period: Count | None = None
    """The seconds between the reports of a UPF or a GMLC. By default, 60."""
    of: Literal["af", "amf", "smf", "upf", "nrf"] | None = None
    """For an ADRF or a DCCF: whose reports to take from it."""
    days: Annotated[float, Meta(gt=0, le=10_000)] | None = None
    """For an ADRF: how many days back to collect. By default, 7."""
    target_id: NfInstanceId | None = None
    """For a DCCF: the NF that it is to collect from. Without this or a set, it chooses."""
    target_set_id: Name | None = None
    """For a DCCF: the NF set that it is to collect from."""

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
    """The UE's SUPI."""
    gpsi: Name | None = None
    """Its GPSI."""
    ids: tuple[Name, ...] = ()
    """Its other names in reports: more GPSIs, opaque ids, a UPF's correlation ids."""
    groups: tuple[StrictGroupId, ...] = ()
    """The ids of its internal groups."""

    @property
    def names(self) -> set[str]:
        return {self.supi, self.gpsi or self.supi, *self.ids}


class Cell(Settings, frozen=True):
    cell_id: Annotated[str, pattern("[A-Fa-f0-9]{9}|[A-Fa-f0-9]{7}")]
    """Nine hex digits for an NR cell, seven for an E-UTRA cell."""
    tac: Tac
    """The code of its tracking area."""
    mcc: Mcc | None = None
    """With `mnc`, its PLMN. By default, that of the simulator."""
    mnc: Mnc | None = None
    """See `mcc`."""
    nid: Nid | None = None
    """The id of its stand-alone non-public network, if it is in one."""
    lat: Annotated[float, Meta(ge=-90, le=90)] | None = None
    """Its latitude, which places it in geographic areas."""
    lon: Annotated[float, Meta(ge=-180, le=180)] | None = None
    """Its longitude."""
    radius: Annotated[float, Meta(gt=0, le=1e7)] = 1_000
    """A UE that reports only coordinates is in it within so many metres of `lat` and `lon`."""

    def __post_init__(self) -> None:
        if (self.mcc is None) != (self.mnc is None):
            raise ValueError("give both mcc and mnc, or neither")
        if (self.lat is None) != (self.lon is None):
            raise ValueError("give both lat and lon, or neither")


class CollectionSettings(InputSettings, frozen=True):
    sources: tuple[SourceSettings, ...] = ()
    """The NFs to collect from. See docs/reference/nwdaf/collection.md."""
    local_dcaf: bool = True
    """Also collect from the DCAF in this process, unless a source is an AF or a DCCF for one."""
    source_check: Annotated[float, Meta(ge=0.01, le=86_400)] = 30
    """Real seconds between checks that other processes still hold our subscriptions."""
    subscribers: tuple[Subscriber, ...] = ()
    """The UEs' other names and their groups. No name may be listed twice."""
    cells: tuple[Cell, ...] = ()
    """The cells, with their tracking areas and positions."""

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
