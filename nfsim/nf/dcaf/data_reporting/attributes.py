"""What becomes of the attributes of a session or a report, where they differ from their types."""

from nfsim.datatypes.location import LocationData
from nfsim.plugin import Use

_NOT_IN_AN_AREA = (
    "accuracyFulfilmentIndicator velocityEstimate localLocationEstimate positioningDataList"
    " gnssPositioningDataList altitude barometricPressure servingLMFIdentification"
    " uePositioningCap ueAreaInd supportedFeatures achievedQos directReportInd indoorOutdoorInd"
    " acceptedPeriodicEventInfo haGnssMetrics losNlosMeasureInd relatedApplicationlayerId"
    " rangeDirection 2dRelativeLocation 3dRelativeLocation relativeVelocity"
)

REPORT_USES = {
    LocationData: {
        "civicAddress ecgi ncgi": Use.honoured(unless="the place is a waypoint"),
        "timestampOfLocationEstimate ageOfLocationEstimate": Use.no_effect(
            "is not read: a place has the timestamp of its record"
        ),
        _NOT_IN_AN_AREA: Use.no_effect("is not kept: an event's place has no attribute for it"),
    }
}
