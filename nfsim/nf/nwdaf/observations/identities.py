"""A load gives a bare IMSI or MSISDN its prefix. A question may still name it as it was loaded."""

import re
from collections.abc import Iterable

from msgspec.structs import replace

from nfsim.analytics import Kind, Question
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.observations import reading
from nfsim.nf.nwdaf.observations.kinds.ue_location import KIND as UE_LOCATION
from nfsim.plugin import Reader

_IMSI = re.compile(r"(?:imsi[-_: ]?)?(\d{14,15})", re.IGNORECASE | re.ASCII)
_SHORTENED_IMSI = re.compile(r"1\d{12}", re.ASCII)  # one of the test network 001, read as a number
_MSISDN = re.compile(r"(?:msisdn[-_: ]?)?\+?(\d{8,15})", re.IGNORECASE | re.ASCII)


def prefixed_supi(text: str) -> str:
    if _SHORTENED_IMSI.fullmatch(text):
        return f"imsi-00{text}"
    return f"imsi-{bare[1]}" if (bare := _IMSI.fullmatch(text)) else text


def prefixed_gpsi(text: str) -> str:
    return f"msisdn-{bare[1]}" if (bare := _MSISDN.fullmatch(text)) else text


def as_stored(db: Reader, kinds: Iterable[Kind], question: Question) -> Question:
    """The question with its UEs spelt as their rows are. An older store may hold bare ones."""
    target = question.target
    if bare := {supi for supi in target.supis or () if prefixed_supi(supi) != supi}:
        for kind in kinds:
            if "supi" in kind.indexed:
                bare = {s for s in bare if not reading.exists(db, kind, None, None, supi=s)}
        supis = [prefixed_supi(supi) if supi in bare else supi for supi in target.supis or ()]
        return replace(question, target=replace(target, supis=supis))
    if bare := {gpsi for gpsi in target.gpsis or () if prefixed_gpsi(gpsi) != gpsi}:
        where, parameters = reading.where_clause(None, None, gpsi=bare)
        rows = db.all(f"SELECT DISTINCT gpsi FROM {UE_LOCATION.view} WHERE {where}", parameters)
        bare -= {gpsi for (gpsi,) in rows}
        gpsis = [prefixed_gpsi(gpsi) if gpsi in bare else gpsi for gpsi in target.gpsis or ()]
        return replace(question, target=replace(target, gpsis=gpsis))
    return question


def as_asked(question: Question, results: list[Object]) -> list[Object]:
    """The results, with their lists of SUPIs spelt as in the question."""
    named = set(question.target.supis or ())
    asked = {stored: supi for supi in named if (stored := prefixed_supi(supi)) not in named}
    if not asked:
        return results
    return [
        each | {"supis": [asked.get(supi, supi) for supi in each["supis"]]}
        if "supis" in each
        else each
        for each in results
    ]
