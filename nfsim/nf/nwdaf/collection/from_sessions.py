"""Observations from the reports of an SMF (TS 29.508) and of a UPF (TS 29.564).

A UPF may know a UE only by its address, so the SMF's sessions are remembered.
"""

import contextlib
import ipaddress
from collections.abc import Iterable
from decimal import Decimal

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, parse_time
from nfsim.exposure import Report
from nfsim.nf.nwdaf.analytics import paths
from nfsim.nf.nwdaf.collection import from_smf_experience, tables
from nfsim.nf.nwdaf.collection.rows import CollectedRows, Reason, slice_columns
from nfsim.nf.nwdaf.collection.settings import Subscriber
from nfsim.nf.nwdaf.collection.tables import Session
from nfsim.nf.nwdaf.ip_filters import ends_of
from nfsim.nf.nwdaf.observations.kinds.ue_traffic import KIND as UE_TRAFFIC

_UE_EVENTS = {
    "PDU_SES_EST": ("SERVICE_ACCESS", "SESSION_OK"),
    "COMM_FAIL": ("SESSION_FAIL",),
    "PDU_SES_REL": (),
    "UE_IP_CH": (),
}
_MAX_PACKETS = 10**15  # that of the columns
_UNITS = ("B", "kB", "MB", "GB", "TB")
_UE_PREFIX = 64  # a UE gets a whole /64 (TS 23.501 5.8.2.2.3)


def read_smf(collected: CollectedRows, report: Report, document: Object) -> None:
    if read := from_smf_experience.READERS.get(report.event):
        if ue := collected.required_ue(document):
            read(collected, ue.supi, document, report.time)
    elif report.event not in _UE_EVENTS:
        collected.skip(Reason.UNUSED_EVENT, report.event)
    elif ue := collected.required_ue(document):
        known = collected.subscription | document
        session = Session(ue.supi, document.get("pduSeId"), known.get("dnn"), known.get("snssai"))
        _track_session(collected, report, document, session)
        # Each new subscription hears of the same open sessions, perhaps under a new time.
        was_open = report.event == "PDU_SES_EST" and collected.upstream.is_immediate(report.time)
        for event in () if collected.is_snapshot or was_open else _UE_EVENTS[report.event]:
            columns = {"dnn": session.dnn} | slice_columns(session.snssai)
            collected.add("ue-event", report.time, supi=ue.supi, event=event, **columns)


def _track_session(
    collected: CollectedRows, report: Report, document: Object, session: Session
) -> None:
    tx, time = collected.tx, report.time
    own = [document.get("ipv4Addr"), *document.get("ueIpAddr", {}).values()]
    own += [*document.get("ipv6Prefixes", ()), *document.get("ipv6Addrs", ())]
    added, removed = addresses_in(own), []
    if report.event == "UE_IP_CH":
        added = addresses_in([document.get("adIpv4Addr"), document.get("adIpv6Prefix")])
        removed = addresses_in([document.get("reIpv4Addr"), document.get("reIpv6Prefix")])
    elif report.event == "COMM_FAIL":
        return
    elif report.event == "PDU_SES_REL":
        added, removed = [], added
    if report.event != "UE_IP_CH" and session.number is not None:
        tables.close_sessions(tx, time, session.supi, session.number, None)
    for address in removed:
        tables.close_sessions(tx, time, session.supi, None, address)
    for address in added:
        tables.open_session(tx, address, time, session)


def addresses_in(texts: Iterable[str | None]) -> list[str]:
    """Those that are addresses or prefixes, each spelt in one way."""
    found = []
    for text in filter(None, texts):
        try:
            address = ipaddress.ip_address(text.partition("/")[0])
        except ValueError:
            continue
        length = 32 if address.version == 4 else _UE_PREFIX
        found.append(str(ipaddress.ip_network((address.packed, length), strict=False)))
    return list(dict.fromkeys(found))


def is_about(collected: CollectedRows, report: Report, supis: frozenset[str]) -> bool:
    """Whether a UPF's report is about one of these UEs."""
    known, _ = _owner(collected, report, report.document or {})
    return known is not None and known.supi in supis


def _owner(
    collected: CollectedRows, report: Report, document: Object
) -> tuple[Subscriber | Session | None, Session | None]:
    """The UE of a UPF's report, and the session that had its address. An unknown UE is counted."""
    start = _start(collected, document, report.time)
    named = [document.get("ueIpv4Addr"), document.get("ueIpv6Prefix")]
    sessions = (
        tables.session_at(collected.tx, address, document.get("dnn"), start, report.time)
        for address in addresses_in(named)
    )
    session = next(filter(None, sessions), None)
    correlated = collected.directory.subscriber(None, report.envelope.get("correlationId"))
    known = collected.ue(document) or correlated or session
    if known is None:
        collected.skip(Reason.UNKNOWN_UE, next(filter(None, named), "no identity"))
    return known, session


def read_upf(collected: CollectedRows, report: Report, document: Object) -> None:
    if report.event != "USER_DATA_USAGE_MEASURES":
        collected.skip(Reason.UNUSED_EVENT, report.event)
        return
    known, session = _owner(collected, report, document)
    if known is None:
        return
    start = _start(collected, document, report.time)
    own = addresses_in([document.get("ueIpv4Addr"), document.get("ueIpv6Prefix")])
    details = session._asdict() if session and session.supi == known.supi else {}
    details |= collected.subscription | document
    columns = {"supi": known.supi, "duration": (report.time - start) / SECOND}
    columns |= {"dnn": details.get("dnn")} | slice_columns(details.get("snssai"))
    for usage in document.get("userDataUsageMeasurements", [{}]):
        if volumes := _volumes(usage.get("volumeMeasurement", {})):
            description = usage.get("flowInfo", {}).get("flowDescription", "")
            remote = _remote(description, own)
            flow = {"appId": usage.get("appId"), "remoteAddr": remote} | _domain_and_url(usage)
            flow |= _packets(usage["volumeMeasurement"]) | _protocol_and_port(description, remote)
            collected.add("ue-traffic", start, **columns, **volumes, **flow)
        else:
            collected.skip(Reason.NO_VALUE, f"{report.event} without ulVolume or dlVolume")


def _start(collected: CollectedRows, document: Object, end: int) -> int:
    """Without a startTime, a report covers the period that was granted, or else asked for."""
    if "startTime" in document:
        return parse_time(document["startTime"])
    mode = collected.subscription.get("eventReportingMode", collected.subscription)
    asked = mode.get("repPeriod") if isinstance(mode, dict) else None
    period = collected.upstream.period or asked
    return end - period * SECOND if type(period) is int and 0 < period < 2**31 else end


def _volumes(measured: Object) -> dict[str, int]:
    volumes = {}
    for column, name in (("ulVol", "ulVolume"), ("dlVol", "dlVolume")):
        if name in measured:
            number, unit = measured[name].split()
            volumes[column] = round(Decimal(number) * 1000 ** _UNITS.index(unit))
    return volumes


def _packets(measured: Object) -> Object:
    """The numbers are not validated, and a bad one must not cost the row its volumes."""
    given = {f"{way}Packets": measured.get(f"{way}NbOfPackets") for way in ("ul", "dl")}
    return {name: n for name, n in given.items() if type(n) is int and 0 <= n <= _MAX_PACKETS}


def _domain_and_url(usage: Object) -> Object:
    """Each only if there is just one. A bad one must not cost the row its volumes."""
    info, found = usage.get("applicationRelatedInformation"), {}
    domains = [name for _, name in paths.find(info, "domainInfoList/domainName")]
    urls = next((listed for _, listed in paths.find(info, "urls")), None)
    for column, listed in (("domainName", domains), ("url", urls)):
        if isinstance(listed, list) and len(listed) == 1:
            with contextlib.suppress(ValueError):
                found[column] = UE_TRAFFIC.columns[column].read(listed[0], "")
    return found


def _protocol_and_port(description: str, remote: str | None) -> Object:
    """The port is given only if the description has exactly one for the remote host."""
    try:
        ends = ends_of(description)
    except ValueError:
        return {}
    at_remote = (end for end in ends if remote and end.network == ipaddress.ip_network(remote))
    ports = [each for end in at_remote for each in end.ports]
    port = ports[0].start if sum(map(len, ports)) == 1 else None
    return {"protocol": ends[0].protocol, "remotePort": port}


def _remote(description: str, own: list[str]) -> str | None:
    """The one host in "permit out ip from A to B" that is not the UE."""
    for word in description.split()[:20]:
        host, _, length = word.partition("/")
        is_host = length in ("", "128" if ":" in host else "32")
        if is_host and (found := addresses_in([host])) and found[0] not in own:
            return host
    return None
