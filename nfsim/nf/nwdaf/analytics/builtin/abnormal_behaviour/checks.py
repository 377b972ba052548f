"""Checking a question about abnormal behaviour, and reporting what has no effect in it."""

from msgspec import UNSET

from nfsim.analytics import Area, Conditions
from nfsim.datatypes.nwdaf import ExpectedUeBehaviourData, LocationArea
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.definitions import (
    BUILT_IN,
    COMMUNICATION,
    MOBILITY,
    Detectors,
)
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.expected import (
    Coverage,
    fault_in_shape,
    time_of_day,
)

_PARAMETERS = sorted({name for each in BUILT_IN.values() for name in each.judged_by})
_APPLIED_VALUES = {
    "stationaryIndication": ("STATIONARY", "MOBILE"),
    "scheduledCommunicationType": ("DOWNLINK_ONLY", "UPLINK_ONLY", "BIDIRECTIONAL"),
    "trafficProfile": ("SINGLE_TRANS_UL", "SINGLE_TRANS_DL", "MULTI_TRANS"),
}
_NO_POSITIONS = (
    "cannot be compared with cells, since none in the setting nwdaf.cells has a position"
)


def check(detectors: Detectors, conditions: Conditions) -> None:
    question = conditions.question
    conditions.require_target("supis", "intGroupIds", "anyUe")
    check_filters(detectors, conditions)
    asked = set(detectors.asked(question)) & BUILT_IN.keys()
    if question.target.anyUe and not (asked.issubset(MOBILITY) or asked.issubset(COMMUNICATION)):
        listed = "excepRequs" if question.subscription else "excepIds"
        reason = "must be about either mobility or communication when anyUe is true"
        raise conditions.incorrect(listed if question.filters.excepIds else "exptAnaType", reason)


def check_filters(detectors: Detectors, conditions: Conditions) -> None:
    conditions.ignore_all_but(
        *("tgtUe", "sampRatio", "maxSupiNbr", "networkArea", "appIds", "dnns", "snssais"),
        *("excepIds", "excepRequs", "exptAnaType", "exptUeBehav"),
    )
    question, filters = conditions.question, conditions.question.filters
    listed = "excepRequs" if question.subscription else "excepIds"
    if filters.exptAnaType is not UNSET:
        if filters.excepIds:
            raise conditions.incorrect("exptAnaType", f"must not come with {listed}")
        conditions.require_known("exptAnaType", [filters.exptAnaType], detectors.types)
    elif not filters.excepIds:
        raise conditions.missing(listed, "is required for this event, unless exptAnaType is given")
    path = "excepRequs/{}/excepId" if question.subscription else "excepIds/{}"
    conditions.require_known(path, filters.excepIds or (), detectors.definitions)
    if expected := filters.exptUeBehav:
        _check_times(conditions, expected)
        asked = (detectors.definitions[name] for name in detectors.asked(question))
        used = {name for each in asked for name in each.judged_by}
        _ignore_unused(conditions, expected, used)
        if "expectedUmts" in used:
            for index, place in enumerate(expected.expectedUmts or ()):
                at = f"exptUeBehav/expectedUmts/{index}"
                _check_place(conditions, at, place, detectors.coverage)


def _check_times(conditions: Conditions, expected: ExpectedUeBehaviourData) -> None:
    for name in ("periodicTime", "communicationDurationTime"):
        if (seconds := getattr(expected, name)) is not UNSET and seconds < 1:
            reason = "must be at least 1 second"
            raise conditions.incorrect(f"exptUeBehav/{name}", reason, optional=True)
    for name in ("timeOfDayStart", "timeOfDayEnd"):
        if (text := getattr(expected.scheduledCommunicationTime, name, UNSET)) is not UNSET:
            _check_time_of_day(conditions, f"exptUeBehav/scheduledCommunicationTime/{name}", text)


def _check_time_of_day(conditions: Conditions, path: str, text: str) -> None:
    if not time_of_day(text):
        reason = "must be a time of day, such as 20:15:00 or 20:15:00-08:00"
        raise conditions.incorrect(path, reason, optional=True)


def _ignore_unused(
    conditions: Conditions, expected: ExpectedUeBehaviourData, used: set[str]
) -> None:
    for name in _PARAMETERS:
        if (value := getattr(expected, name)) is UNSET:
            continue
        if name not in used:
            conditions.ignore(f"exptUeBehav/{name}", "is not what these exceptions are judged by")
        elif (applied := _APPLIED_VALUES.get(name)) and value not in applied:
            conditions.ignore(f"exptUeBehav/{name}", f"is applied only as {', '.join(applied)}")


def _check_place(conditions: Conditions, at: str, place: LocationArea, coverage: Coverage) -> None:
    """Refuse a place that no cell could be compared with, since a UE there would be misjudged."""
    if place.umtTime:
        _check_time_of_day(conditions, f"{at}/umtTime/timeOfDay", place.umtTime.timeOfDay)
    for index, shape in enumerate(place.geographicAreas or ()):
        if fault := fault_in_shape(shape):
            reason = f"must be a GeographicArea: {fault}"
            raise conditions.incorrect(f"{at}/geographicAreas/{index}", reason, optional=True)
    if Area.of(place.nwAreaInfo):
        if place.geographicAreas and not coverage:
            conditions.ignore(f"{at}/geographicAreas", _NO_POSITIONS)
    elif place.geographicAreas:
        if not coverage:
            raise conditions.incorrect(f"{at}/geographicAreas", _NO_POSITIONS, optional=True)
    elif place.civicAddresses:
        reason = "must come with nwAreaInfo or geographicAreas, since a cell has no address"
        raise conditions.incorrect(f"{at}/civicAddresses", reason, optional=True)
    else:
        conditions.ignore(at, "names no place")
