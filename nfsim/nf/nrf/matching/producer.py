"""What a registered NF serves: its networks, slices, DNNs and areas (TS 29.510 6.1.6.2.2)."""

import contextlib
from collections.abc import Collection
from functools import cached_property

import msgspec

from nfsim.datatypes.base import Object
from nfsim.exposure import Dnns
from nfsim.nf.nrf.matching import infos, values
from nfsim.nf.nrf.matching.values import Network

_WILDCARD = "*"


class Producer:
    """A list that a profile leaves out restricts nothing, unless a method says otherwise."""

    def __init__(self, profile: Object, home: Object) -> None:
        """`home` is the PLMN of the NRF."""
        self.profile = profile
        self.home = values.network(home)
        listed = values.networks([*profile.get("plmnList", ()), *profile.get("snpnList", ())])
        self.networks = listed or frozenset([self.home])

    @cached_property
    def infos(self) -> list[Object]:
        return infos.infos_of(self.profile)

    def is_in_set(self, set_id: str) -> bool:
        """An NF that names no set is in none."""
        return values.has_text(self.profile.get("nfSetIdList", ()), set_id)

    def serves_nsi(self, nsis: Collection[str]) -> bool:
        return not set(nsis).isdisjoint(self.profile.get("nsiList", nsis))

    def serves_slice(
        self, info: Object, snssais: list[Object], networks: Collection[Network] = ()
    ) -> bool:
        """The slices of an info block prevail over those of the profile (6.1.6.2.12 NOTE 1)."""
        if items := infos.slice_items(info):
            return values.any_slices_overlap((item["sNssai"] for item in items), snssais)
        return offers_slice(self.profile, snssais, networks)

    def serves_dnn(
        self, info: Object, dnn: str | None, dnais: Collection[str], snssais: list[Object]
    ) -> bool:
        """Whether one entry has the DNN and one of the DNAIs, in one of the slices."""
        items = infos.slice_items(info)
        entries = [
            entry
            for item in items
            if not snssais or values.any_slices_overlap([item["sNssai"]], snssais)
            for entry in infos.dnn_items(item, self.infos)
        ]
        if not items:
            entries = [{"dnn": each} for each in info.get("dnnList") or [_WILDCARD]]
        return any(
            (dnn is None or self._is_same_dnn(dnn, entry["dnn"]))
            and not (dnais and {_WILDCARD, *dnais}.isdisjoint(entry.get("dnaiList") or dnais))
            for entry in entries
        )

    def _is_same_dnn(self, asked: str, registered: str) -> bool:
        """By 6.2.3.2.3.1 NOTE 11: one without an operator identifier is in each PLMN of the NF."""
        asked, registered = asked.lower(), registered.lower()
        in_own_plmns = (f"{registered}.mnc{mnc:0>3}.mcc{mcc}.gprs" for mcc, mnc, _ in self.networks)
        same = (registered, Dnns.network_identifier(registered), *in_own_plmns)
        return registered == _WILDCARD or asked in same

    def serves_tai(self, info: Object, tai: Object) -> bool:
        """A block without TAIs serves all those of the NF's own networks."""
        tais, ranges = info.get("taiList", ()), info.get("taiRangeList", ())
        where = values.network_of(tai)
        if not tais and not ranges:
            return where in self.networks
        return values.has_tai(tais, tai) or any(
            values.network_of(each) == where
            and values.in_tac_ranges(tai["tac"], each["tacRangeList"])
            for each in ranges
        )


def offers_slice(offer: Object, snssais: list[Object], networks: Collection[Network] = ()) -> bool:
    """Whether a profile or a service has one of the slices, in one of the networks if any."""
    if "perPlmnSnssaiList" in offer:
        return bool(_per_plmn(offer, snssais, networks))
    return values.any_slices_overlap(offer.get("sNssais", snssais), snssais)


def with_slices(offer: Object, snssais: list[Object], networks: Collection[Network]) -> Object:
    """A profile or a service that lists only those of its slices that were asked for."""
    narrowed = {
        "sNssais": _common(offer.get("sNssais", []), snssais),
        "perPlmnSnssaiList": _per_plmn(offer, snssais, networks),
    }
    return {name: v for name, v in (offer | narrowed).items() if v or name not in narrowed}


def _common(offered: list[Object], snssais: list[Object]) -> list[Object]:
    return [each for each in snssais if values.any_slices_overlap(offered, [each])]


def _per_plmn(offer: Object, snssais: list[Object], networks: Collection[Network]) -> list[Object]:
    found = []
    for entry in offer.get("perPlmnSnssaiList", ()):
        with contextlib.suppress(msgspec.ValidationError):  # registration has reported it
            msgspec.convert(entry, infos.PlmnSlices)
            common = _common(entry["sNssaiList"], snssais)
            if common and (not networks or values.network_of(entry) in networks):
                found.append(entry | {"sNssaiList": common})
    return found


def is_in_service_set(service: Object, set_id: str, *, or_equivalent: bool = False) -> bool:
    """The ids of equivalent sets differ only from their NF instance on (TS 23.003 28.13)."""
    ids = [each.lower() for each in service.get("nfServiceSetIdList", ())]
    if or_equivalent:
        return set_id.lower().rsplit(".nfi", 1)[0] in (each.rsplit(".nfi", 1)[0] for each in ids)
    return set_id.lower() in ids


def has_any(info: Object, name: str, wanted: Collection[str]) -> bool:
    """Whether a list of a block has one of the values, or is left out."""
    return any(values.has_text(info.get(name) or wanted, each) for each in wanted)


def provides_model(info: Object, wanted: list[Object]) -> bool:
    """Whether one MlAnalyticsInfo of an NWDAF meets all the attributes of one that is wanted."""
    return any(
        _meets(offered, each) for offered in info.get("mlAnalyticsList", ()) for each in wanted
    )


def _meets(offered: Object, wanted: Object) -> bool:
    ids, slices, tais = (
        wanted.get(n) for n in ("mlAnalyticsIds", "snssaiList", "trackingAreaList")
    )
    return (
        (not ids or has_any(offered, "mlAnalyticsIds", ids))
        and (not slices or values.any_slices_overlap(offered.get("snssaiList") or slices, slices))
        and (
            not tais
            or any(values.has_tai(offered.get("trackingAreaList") or tais, t) for t in tais)
        )
    )
