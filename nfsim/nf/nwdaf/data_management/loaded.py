"""Loaded observations, as the reports that their sources would have sent."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, cast

from nfsim.analytics import Kind
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import LATEST, SECOND, format_time
from nfsim.exposure import SOURCES, DataRequest, Report, SourceRequest, facts, split_reports
from nfsim.nf.nwdaf.collection.directory import Directory, cell_area
from nfsim.nf.nwdaf.collection.requests import for_source
from nfsim.nf.nwdaf.collection.settings import SourceSettings
from nfsim.nf.nwdaf.data_management import loaded_user_plane, tables
from nfsim.plugin import Reader, Row

CORRELATION_ID = "loaded"
"""What a source's notification has in place of the id of a subscription."""

_NRF = "http://nrf.invalid/nnrf-nfm/v1/nf-instances"
_NO_NF = "00000000-0000-4000-8000-000000000000"
_RADIO_LINK_LOST = {"group": 0, "value": 21}  # TS 38.413 9.3.1.2

Columns = Mapping[str, Any]
"""Those of a row that have a value."""
_Builder = Callable[[Columns], Object | None]


def _some(row: Columns, *names: str) -> Object:
    return {name: row[name] for name in names if name in row}


def _snssai(row: Columns) -> Object:
    return {"snssai": _some(row, "sst", "sd")} if "sst" in row else {}


def _area(row: Columns) -> Object:
    return cell_area(row["mcc"], row["mnc"], row["tac"], row["cellId"])


def _amf(row: Columns, **attributes: object) -> Object:
    return {"state": {"active": True}} | _some(row, "supi", "gpsi") | attributes


def _amf_location(row: Columns) -> Object:
    place = {name.removesuffix("s"): listed[0] for name, listed in _area(row).items()}
    location = {"nrLocation" if "ncgi" in place else "eutraLocation": place}
    return _amf(row, location=location, **_some(row, "pei"))


def _shape(row: Columns) -> Object:
    shape = "POINT_UNCERTAINTY_CIRCLE" if "uncertainty" in row else "POINT"
    return {"shape": shape, "point": _some(row, "lat", "lon")} | _some(row, "uncertainty")


def _af_mobility(row: Columns) -> Object:
    area: Object = {"nwAreaInfo": _area(row)} if "cellId" in row else {}
    area |= {"geographicAreas": [_shape(row)]} if "lat" in row else {}
    point = {"ts": format_time(row["time"]), "locArea": area}
    info = {"supi": row["supi"], "appId": "", "allAppInd": True, "ueTrajs": [point]}
    return {"ueMobilityInfos": [info]}


def _af_communication(row: Columns) -> Object:
    end = min(row["time"] + round(row["duration"] * SECOND), LATEST)
    times = {"startTime": format_time(row["time"]), "endTime": format_time(end)}
    comm = times | {"ulVol": 0, "dlVol": 0} | _some(row, "ulVol", "dlVol")
    return {"ueCommInfos": [{"supi": row["supi"], "appId": row.get("appId", ""), "comms": [comm]}]}


def _af_experience(row: Columns) -> Object:
    flow = {"svcExprc": {"mos": row["mos"]}} | _some(row, "dnai")
    ue = {"supis": [row["supi"]]} if "supi" in row else {}
    return {"svcExprcInfos": [{"appId": row["appId"], "svcExpPerFlows": [flow]} | ue]}


def _amf_event(event: str, **attributes: object) -> _Builder:
    return lambda row: _amf(row, **attributes) if row["event"] == event else None


def _smf_event(event: str) -> _Builder:
    return lambda row: (
        _some(row, "supi", "gpsi", "dnn") | _snssai(row) if row["event"] == event else None
    )


def _nrf_change(row: Columns) -> Object | None:
    values = {"/load": int(row["load"] + 0.5)} if "load" in row else {}
    values |= {"/nfStatus": row["status"]} if "status" in row else {}
    if not values or row.get("status") == "UNREGISTERED":
        return None
    changes = [{"op": "REPLACE", "path": path, "newValue": new} for path, new in values.items()]
    return {"nfInstanceUri": f"{_NRF}/{row['nfInstanceId']}", "profileChanges": changes}


def _nrf_deregistration(row: Columns) -> Object | None:
    gone = row.get("status") == "UNREGISTERED"
    return {"nfInstanceUri": f"{_NRF}/{row['nfInstanceId']}"} if gone else None


_CONNECTED = [{"cmState": "CONNECTED", "accessType": "3GPP_ACCESS"}]

_FORMS: Mapping[str, Mapping[tuple[str, str], _Builder]] = {
    "ue-location": {("amf", "LOCATION_REPORT"): _amf_location, ("af", "UE_MOBILITY"): _af_mobility},
    "ue-position": {("af", "UE_MOBILITY"): _af_mobility},
    "ue-traffic": {("af", "UE_COMM"): _af_communication},
    "service-experience": {("af", "SVC_EXPERIENCE"): _af_experience},
    "dn-performance": {("af", "PERF_DATA"): loaded_user_plane.performance},
    "wlan": {("smf", "WLAN_INFO"): loaded_user_plane.wlan},
    "sm-congestion": {("smf", "SMCC_EXP"): loaded_user_plane.congestion},
    "redundant-transmission": {("smf", "RED_TRANS_EXP"): loaded_user_plane.redundancy},
    "inactivity-timer": {("smf", "UP_STATUS_INFO"): loaded_user_plane.inactivity},
    "ue-event": {
        ("amf", "CONNECTIVITY_STATE_REPORT"): _amf_event("WAKEUP", cmInfoList=_CONNECTED),
        ("amf", "COMMUNICATION_FAILURE_REPORT"): _amf_event(
            "RADIO_LINK_FAILURE", commFailure={"ranReleaseCode": _RADIO_LINK_LOST}
        ),
        ("smf", "PDU_SES_EST"): _smf_event("SESSION_OK"),
        ("smf", "COMM_FAIL"): _smf_event("SESSION_FAIL"),
    },
    "nf-load": {
        ("nrf", "NF_PROFILE_CHANGED"): _nrf_change,
        ("nrf", "NF_DEREGISTERED"): _nrf_deregistration,
    },
}
"""For each kind, the events that its rows can be reported as, the preferred one first."""


def can_report(kind: str) -> bool:
    return kind in _FORMS


def kinds_for(request: DataRequest) -> list[str]:
    """The kinds whose rows can be reported as an event that the request asks for."""
    return [kind for kind, forms in _FORMS.items() if any(request.wanted.covers(*f) for f in forms)]


def kinds_held(db: Reader, request: DataRequest) -> list[str]:
    """Those of them of which the store holds a load."""
    held = tables.loaded_kinds(db)
    return [kind for kind in kinds_for(request) if kind in held]


def data_sub_for(source: str, event: str) -> Object:
    """A DataSubscription that would have brought such reports, to store with them in an ADRF."""
    settings = SourceSettings(cast(Any, source), events=(event,))
    ((_, request),) = for_source(settings, _NO_NF, 0)
    return SourceRequest.of_upstream(request).data_subscription


def columns_of(kind: Kind) -> list[str]:
    """Those that `reports_of` needs, after `id`."""
    return [*kind.columns, *kind.from_location]


def reports_of(
    directory: Directory, request: DataRequest, kind: Kind, rows: Iterable[Row]
) -> Iterator[Report]:
    """At most one report for each row: of the first event that the request asks for."""
    forms = [each for each in _FORMS[kind.name].items() if request.wanted.covers(*each[0])]
    names = columns_of(kind)
    for row_id, *values in rows:
        row = {name: value for name, value in zip(names, values, strict=True) if value is not None}
        for (source, event), build in forms:
            if attributes := build(row):
                report = _report(source, event, row["time"], attributes)
                report.position, report.subjects = row_id, [_subject(directory, row)]
                yield report
                break


def notification_of(kind: Kind, row: Columns) -> tuple[str, Object] | None:
    """The source and the notification of the first event that the row can be reported as."""
    for (name, event), build in _FORMS[kind.name].items():
        if attributes := build(row):
            return name, _notification(name, event, row["time"], attributes)
    return None


def _report(name: str, event: str, time: int, attributes: Object) -> Report:
    return next(split_reports(SOURCES[name], [_notification(name, event, time, attributes)], time))


def _notification(name: str, event: str, time: int, attributes: Object) -> Object:
    source = SOURCES[name]
    report = {source.event: event} | attributes
    if not source.reports:
        return report
    dated = report | {"timeStamp": format_time(time)}
    return {str(source.api.correlation): CORRELATION_ID, source.reports: [dated]}


def _subject(directory: Directory, row: Columns) -> facts.Facts:
    """A row is matched by all its columns, also those that its report has no place for."""
    groups = {"intGroupIds": row.get("groupId", "").split()}
    subject = facts.facts_of({**row, "groupId": None} | groups | _snssai(row))
    if facts.UE in subject:
        subject[facts.UE] = directory.aliases(subject[facts.UE])
    return subject
