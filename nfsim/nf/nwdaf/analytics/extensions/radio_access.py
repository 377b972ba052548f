"""ServiceExperienceExt: results for each RAT type and frequency, and their thresholds."""

from collections.abc import Iterator

from msgspec import UNSET

from nfsim.analytics import Comparison, Conditions, Question
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_experience import RatFreqInformation
from nfsim.nf.nwdaf.analytics.thresholds import DIRECTIONS
from nfsim.plugin import dump_json

MAX_ITEMS = 1_000  # each is compared with each result

Radio = tuple[str | None, int | None]
"""The RAT type and the frequency of a result, as far as the question tells them apart."""

_ABOUT = ("appId", "snssai", "nsiId", "dnn", "dnai", "appServerInst", "ratFreq")


def check(conditions: Conditions) -> None:
    items = conditions.question.filters.ratFreqs or []
    if len(items) > MAX_ITEMS:
        reason = f"must not have more than {MAX_ITEMS} items"
        raise conditions.incorrect("ratFreqs", reason, optional=True)
    for index, item in enumerate(items):
        at = f"ratFreqs/{index}"
        if (item.allRat and item.ratType) or (item.allFreq and item.freq is not UNSET):
            reason = "must not have allRat with ratType, or allFreq with freq"
            raise conditions.incorrect(at, reason, optional=True)
        if item.allRat and item.allFreq and len(items) > 1:
            reason = "has allRat and allFreq, so it must be the only item"
            raise conditions.incorrect(at, reason, optional=True)
        if conditions.question.subscription:
            _check_threshold(conditions, item, at)


def _check_threshold(conditions: Conditions, item: RatFreqInformation, at: str) -> None:
    if item.svcExpThreshold is not UNSET:
        if item.svcExpThreshold.svcExpLevel is UNSET:
            raise conditions.missing(f"{at}/svcExpThreshold/svcExpLevel")
        conditions.ignore_thresholds(f"{at}/svcExpThreshold")
    if item.matchingDir is not UNSET:
        conditions.require_known(f"{at}/matchingDir", [item.matchingDir], DIRECTIONS)
        if item.svcExpThreshold is UNSET or not conditions.needs_threshold:
            conditions.ignore(f"{at}/matchingDir", "applies only to a threshold that is compared")


def radios(question: Question, rat_type: str | None, freq: int | None) -> list[Radio]:
    """What each result that a row with these values counts for is about."""
    if not question.filters.ratFreqs:
        return [(None, None)]
    found = (_radio(item, rat_type, freq) for item in question.filters.ratFreqs)
    return list(dict.fromkeys(filter(None, found)))


def _radio(item: RatFreqInformation, rat_type: str | None, freq: int | None) -> Radio | None:
    by_rat, by_freq = item.allRat or item.ratType, item.allFreq or item.freq is not UNSET
    if by_rat and (rat_type is None or (item.ratType or rat_type).upper() != rat_type.upper()):
        return None
    if by_freq and (freq is None or item.freq not in (UNSET, freq)):
        return None
    return (item.ratType or rat_type) if by_rat else None, freq if by_freq else None


def has_thresholds(question: Question) -> bool:
    return any(item.svcExpThreshold for item in question.filters.ratFreqs or ())


def compare(question: Question, result: Object) -> Iterator[Comparison]:
    stated, score = result.get("ratFreq", {}), result["svcExprc"].get("mos")
    radio = stated.get("ratType"), stated.get("freq")
    session = [dump_json(result["pduSesInfo"]).decode()] if "pduSesInfo" in result else []
    for item in question.filters.ratFreqs or ():
        level = item.svcExpThreshold.svcExpLevel if item.svcExpThreshold else UNSET
        if level is not UNSET and score is not None and _radio(item, *radio) == radio:
            subject = (dump_json([result.get(name) for name in _ABOUT]).decode(), *session)
            direction = item.matchingDir or None
            yield Comparison(subject, score, level, low_is_bad=True, direction=direction)
