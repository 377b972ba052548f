"""What has no effect in an area that selects records: that of a filter, or of a profile."""

from nfsim.datatypes.base import Object
from nfsim.datatypes.location import GeographicArea, foreign_attributes
from nfsim.plugin import Use, Validator

_OF_OTHER_SHAPES = "point pointList uncertainty uncertaintyEllipse"
_OF_AN_ARC = "innerRadius uncertaintyRadius offsetAngle includedAngle"

AREA_USES: dict[type, dict[str, Use]] = {
    GeographicArea: {
        f"{_OF_OTHER_SHAPES} {_OF_AN_ARC}": Use.honoured(unless="it belongs to another shape"),
        "altitude uncertaintyAltitude": Use.no_effect(
            "is not compared: an area holds places at any height"
        ),
        "confidence": Use.no_effect("does not change the extent of an area", reported=False),
    }
}


def report_ignored(area: Object, validator: Validator, at: str) -> None:
    """Report the attributes that the shapes of a LocationArea5G do not have."""
    for index, shape in enumerate(area.get("geographicAreas", ())):
        for name in foreign_attributes(shape):
            reason = f"is no attribute of a {shape['shape']}"
            validator.ignore(f"{at}/geographicAreas/{index}/{name}", reason)
