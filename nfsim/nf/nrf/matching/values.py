"""Comparing networks, slices, TAIs and ranges, which are all plain documents here."""

import functools
import re
from collections.abc import Iterable
from typing import Any

import re2

from nfsim.datatypes.base import Object
from nfsim.plugin import checkpoint

Network = tuple[str, str, str]
"""The MCC, the MNC and the NID, which is empty for a PLMN."""

# RE2 expands a pattern before it finds that it is too large, and holds the interpreter meanwhile.
_MAX_PATTERN_LENGTH, _MAX_REPETITIONS, _MAX_UNICODE_CLASSES = 32_000, 100_000, 100
_REPETITION = re.compile(r"([0-9]{1,4}),?\}")
_NUMERIC_IDENTITY = re.compile(r"(?:imsi-|msisdn-)?([0-9]+)")


def network(plmn: Object, nid: str | None = None) -> Network:
    """Of a PlmnIdNid, or of a PlmnId and the NID that goes with it."""
    return plmn["mcc"], plmn["mnc"], str(nid or plmn.get("nid", "")).lower()


def networks(plmns: Iterable[Object]) -> frozenset[Network]:
    return frozenset(map(network, plmns))


def network_of(located: Object) -> Network:
    """Of a Tai, a TaiRange, a Guami or a PlmnSnssai."""
    return network(located["plmnId"], located.get("nid"))


def has_text(texts: Iterable[str], wanted: str) -> bool:
    """Case does not count."""
    return wanted.lower() in map(str.lower, texts)


@functools.lru_cache(maxsize=1_024)
def compiled(pattern: str) -> Any:
    """None if it is no pattern of RE2, which unlike `re` takes linear time for every pattern."""
    checkpoint()
    if (
        len(pattern) > _MAX_PATTERN_LENGTH
        or sum(map(int, _REPETITION.findall(pattern))) > _MAX_REPETITIONS
        or pattern.lower().count(r"\p") > _MAX_UNICODE_CLASSES
    ):
        return None
    options = re2.Options()
    options.log_errors, options.max_mem, options.never_capture = False, 1 << 18, True
    try:
        return re2.compile(pattern, options)
    except re2.error:
        return None


def _is_between(number: str, limits: Object) -> bool:
    """For decimal or hexadecimal digits, of any length."""
    if "start" not in limits or "end" not in limits:
        return False
    start, value, end = (n.lstrip("0").lower() for n in (limits["start"], number, limits["end"]))
    return bool((len(start), start) <= (len(value), value) <= (len(end), end))


def _fits_pattern(text: str, limits: Object) -> bool:
    checkpoint()
    pattern = compiled(limits["pattern"]) if "pattern" in limits else None
    return bool(pattern and pattern.fullmatch(text))


def in_identity_ranges(identity: str, ranges: Iterable[Object]) -> bool:
    """A pattern is for the whole identity, and limits are for its digits (TS 29.510 6.1.6.2.9)."""
    digits = _NUMERIC_IDENTITY.fullmatch(identity)
    return any(_fits_pattern(identity, r) or (digits and _is_between(digits[1], r)) for r in ranges)


def in_tac_ranges(tac: str, ranges: Iterable[Object]) -> bool:
    return any(
        _is_between(tac, each)
        or _fits_pattern(tac.lower(), each)
        or _fits_pattern(tac.upper(), each)
        for each in ranges
    )


def has_tai(tais: Iterable[Object], tai: Object) -> bool:
    checkpoint()
    return any(network_of(t) == network_of(tai) and has_text([t["tac"]], tai["tac"]) for t in tais)


def has_guami(guamis: Iterable[Object], guami: Object) -> bool:
    checkpoint()
    ids = (each["amfId"] for each in guamis if network_of(each) == network_of(guami))
    return has_text(ids, guami["amfId"])


def slices_overlap(first: Object, second: Object) -> bool:
    """For two ExtSnssais. One without an SD matches none that has one (6.2.3.2.3.1 NOTE 10)."""
    if first["sst"] != second["sst"]:
        return False
    others = _sd_ranges(second)
    for start, end in _sd_ranges(first):
        checkpoint()
        if any(start <= other_end and other_start <= end for other_start, other_end in others):
            return True
    return False


def any_slices_overlap(firsts: Iterable[Object], seconds: list[Object]) -> bool:
    for first in firsts:
        checkpoint()
        if any(slices_overlap(first, second) for second in seconds):
            return True
    return False


def _sd_ranges(snssai: Object) -> list[tuple[str, str]]:
    """The SDs of an ExtSnssai (TS 29.571 5.4.5.1). No SD is the empty text, below all others."""
    if snssai.get("wildcardSd") is True:
        return [("000000", "ffffff")]
    given = snssai.get("sdRanges")  # which registration does not validate
    ranges = [r for r in given if isinstance(r, dict)] if isinstance(given, list) else []
    sd = snssai.get("sd", "").lower()
    return [(str(r.get("start", sd)).lower(), str(r.get("end", sd)).lower()) for r in ranges] or [
        (sd, sd)
    ]
