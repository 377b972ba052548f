"""Naming where a UE is at the asked `locGranularity`: by tracking area, cell or coordinates."""

import re
from typing import Self

from msgspec.structs import replace

from nfsim.analytics import Cell, Conditions, Question
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.builtin.positions import checks, geometry
from nfsim.nf.nwdaf.analytics.builtin.positions.tracks import Position
from nfsim.nf.nwdaf.analytics.figures import Record

TA, CELL, COORDINATES = LEVELS = ("TA_LEVEL", "CELL_LEVEL", "LON_AND_LAT_LEVEL")
SUBSET = "USER_LOCATION"
"""It asks for coordinates in TS 29.520 5.1.6.2.11, although the enumeration of subsets lacks it."""

_DIGITS = re.compile(r"(?:^|(?<=:))[0-9a-f]+(?=@|$)")  # of a cell id


class Detail(Record, frozen=True):
    """How exactly a consumer wants to know where UEs are."""

    level: str = CELL
    orientation: str = "HORIZONTAL"
    distances: tuple[int, ...] = ()
    """The distThresholds in metres, in ascending order."""

    @property
    def needs_positions(self) -> bool:
        return self.level == COORDINATES or bool(self.distances)


def check(conditions: Conditions, feature: str) -> None:
    question = conditions.question
    checks.allow(conditions, "locGranularity", question.filters.locGranularity, LEVELS)
    if question.lists(SUBSET) and not question.agrees(feature):
        conditions.ignore("listOfAnaSubsets", f"has {SUBSET}, which needs the feature {feature}")
    elif question.lists(SUBSET) and question.filters.locGranularity in (TA, CELL):
        conditions.ignore("locGranularity", f"gives way to the subset {SUBSET}")


def asked_level(question: Question, feature: str) -> str | None:
    if question.lists(SUBSET) and question.agrees(feature):
        return COORDINATES
    return question.filters.locGranularity or None


class Place(Record, frozen=True):
    """What one LocationInfo names. It has a cell, a point or both."""

    cell: Cell | None
    is_ta: bool = False
    """It stands for the whole tracking area, and the digits of its cell are zeros."""
    point: geometry.Vector | None = None
    altitude: float | None = None
    uncertainty: float = 0

    @classmethod
    def of(cls, detail: Detail, cell: Cell | None, position: Position | None) -> Self | None:
        """At the asked level if that is known, and else at the level that is."""
        if position and (detail.level == COORDINATES or not cell):
            altitude = None if detail.orientation == "HORIZONTAL" else position.altitude
            return cls(cell, False, position.point, altitude, position.uncertainty)
        if cell and detail.level == TA:
            zeros = _DIGITS.sub(lambda digits: "0" * len(digits[0]), cell.cellId)
            return cls(replace(cell, cellId=zeros), is_ta=True)
        return cls(cell) if cell else None

    def loc(self) -> Object:
        """Its UserLocation, which must have a cell even if it is about a tracking area."""
        if not self.cell:
            return {}
        if not self.is_ta:
            return self.cell.location()
        ignore = "ignoreEcgi" if self.cell.is_eutra else "ignoreNcgi"
        return {name: each | {ignore: True} for name, each in self.cell.location().items()}

    def location_info(self) -> Object:
        if self.point is None:
            return {"loc": self.loc()}
        shape: Object = {"shape": "POINT"}
        if self.altitude is not None:
            shape = {"shape": "POINT_ALTITUDE", "altitude": self.altitude}
        elif self.uncertainty:
            shape = {"shape": "POINT_UNCERTAINTY_CIRCLE", "uncertainty": self.uncertainty}
        shape["point"] = geometry.coordinates(self.point)
        return {"loc": self.loc(), "geoLoc": {"shapes": shape}}

    def sort_key(self) -> tuple[Cell, tuple[float, ...]]:
        return self.cell or Cell("", "", "", ""), self.point or ()
