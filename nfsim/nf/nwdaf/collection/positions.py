"""Rows of the kind ue-position: from an AF's trajectories, and from a GMLC (TS 29.515)."""

from msgspec import UNSET

from nfsim.datatypes import sources
from nfsim.datatypes.base import Message, NonEmpty, Object, Opt
from nfsim.datatypes.common import Uinteger
from nfsim.datatypes.location import GeographicArea, centre, course
from nfsim.datatypes.times import SECOND
from nfsim.exposure import Report, UpstreamRequest
from nfsim.nf.nwdaf.collection.rows import CollectedRows, Reason
from nfsim.nf.nwdaf.collection.settings import SourceSettings

_PROVIDE_LOCATION = "/ngmlc-loc/v1/provide-location"
_MOST_REPORTS = 8_639_999  # TS 29.572 also bounds the seconds that all reports take by this
_PERIOD = 60
_USED = ("SUCCESS_RESULTS_USED_TO_GENERATE_LOCATION", "SUCCESS_METHOD_NOT_DETERMINED")


class GnssPositioningMethodAndUsage(Message):
    usage: str


class PositioningMethodAndUsage(Message):
    method: str
    usage: str


class EventNotifyData(sources.GmlcEventNotifyData):
    locationEstimate: Opt[GeographicArea] = UNSET
    ageOfLocationEstimate: Opt[Uinteger] = UNSET
    altitude: Opt[float] = UNSET
    positioningDataList: Opt[NonEmpty[PositioningMethodAndUsage]] = UNSET
    gnssPositioningDataList: Opt[NonEmpty[GnssPositioningMethodAndUsage]] = UNSET
    indoorOutdoorInd: Opt[str] = UNSET
    losNlosMeasureInd: Opt[str] = UNSET
    terminationCause: Opt[str] = UNSET


def gmlc_request(source: SourceSettings, supi: str) -> UpstreamRequest:
    """A deferred request for one UE's position at intervals, without an end."""
    period = min(source.period or _PERIOD, _MOST_REPORTS)
    body = {
        "supi": supi,
        "externalClientType": "PLMN_OPERATOR_SERVICES",
        "ldrType": "PERIODIC",
        "periodicEventInfo": {
            "reportingInterval": period,
            "reportingAmount": _MOST_REPORTS // period,
            "reportingInfiniteInd": True,
        },
    }
    place = (source.instance_id, source.set_id, source.api_root)
    return UpstreamRequest("GMLC", _PROVIDE_LOCATION, body, ["eventNotificationUri"], *place)


def read_gmlc(collected: CollectedRows, report: Report, document: Object) -> None:
    if "locationEstimate" not in document:
        if report.event != "ACTIVATION_OF_DEFERRED_LOCATION" and "terminationCause" not in document:
            collected.skip(Reason.NO_VALUE, f"{report.event} without locationEstimate")
        return
    time = report.time
    if "timestampOfLocationEstimate" not in document:
        time -= min(document.get("ageOfLocationEstimate", 0) * 60 * SECOND, time)
    shape = document["locationEstimate"]
    add_position(
        collected,
        time,
        document,
        {"geographicAreas": [shape]},
        altitude=shape.get("altitude", document.get("altitude")),
        method=_method(document),
        indoor={"INDOOR": True, "OUTDOOR": False}.get(document.get("indoorOutdoorInd", "")),
        lineOfSight={"LOS": True, "NLOS": False}.get(document.get("losNlosMeasureInd", "")),
    )


def add_position(
    collected: CollectedRows, time: int, named: Object, area: Object, **columns: object
) -> None:
    """Add a UE's position if this LocationArea5G has one, and its cell if that can be told."""
    shapes = area.get("geographicAreas", ())
    if len(shapes) == 1 and (ue := collected.ue(named)):
        point = centre(shapes[0])
        measured = {"altitude": shapes[0].get("altitude"), "uncertainty": _uncertainty(shapes[0])}
        where = {"lat": point["lat"], "lon": point["lon"]} | measured | columns
        collected.add("ue-position", time, supi=ue.supi, ueGroupId=ue.groups, **where)
    collected.add_location(time, named, area)


def _uncertainty(shape: Object) -> float | None:
    """How far, in metres, the shape reaches from its centre."""
    if shape["shape"] == "POLYGON":
        middle = centre(shape)
        return max(course(middle, corner)[0] for corner in shape["pointList"])
    if shape["shape"] == "ELLIPSOID_ARC":
        return float(shape["innerRadius"] + shape["uncertaintyRadius"])
    if "uncertaintyEllipse" in shape:
        return float(shape["uncertaintyEllipse"]["semiMajor"])
    return shape.get("uncertainty")


def _method(document: Object) -> str | None:
    """The first method that the position was made with. PositioningMethod has no name for GNSS."""
    if any(each["usage"] in _USED for each in document.get("gnssPositioningDataList", ())):
        return "GNSS"
    listed = document.get("positioningDataList", ())
    return next((each["method"] for each in listed if each["usage"] in _USED), None)
