"""Scripted answers: results that a test sets for an event and a filter."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from msgspec import UNSET

from nfsim.analytics import Analytic, Question
from nfsim.datatypes.base import Message, NonEmpty, Object, Opt
from nfsim.datatypes.nwdaf import EventFilter, TargetUeInformation, _NotifiedResults
from nfsim.datatypes.nwdaf_results import SliceLoadLevelInformation
from nfsim.exposure import Dnns, facts
from nfsim.nf.nwdaf.analytics import tables
from nfsim.nf.nwdaf.analytics.figures import plain
from nfsim.plugin import Problem, Reader, checkpoint, dump_json, pointer

_CASE_MATTERS = ("appIds", "dnais", "nsiIds", "supis", "gpsis", "nfSetIds")
_TIMES = ("start", "expiry", "timeStampGen")


class Selector(Message, kw_only=True):
    """Says which questions a scripted answer applies to."""

    filter: Opt[EventFilter] = UNSET
    tgtUe: Opt[TargetUeInformation] = UNSET


class ScriptedResult(_NotifiedResults, kw_only=True):
    """An AnalyticsData, or the EventNotification of an analytic that is by subscription only."""

    event: Opt[str] = UNSET
    sliceLoadLevelInfos: Opt[NonEmpty[SliceLoadLevelInformation]] = UNSET


class Override(Selector, kw_only=True):
    result: ScriptedResult


def check(analytic: Analytic, document: Object, override: Override) -> None:
    """Refuse unknown attributes, since a misspelt one would silently script something else."""
    head = _TIMES if analytic.by_request else ("event", *_TIMES)
    parts: list[tuple[str, Object, Sequence[str]]] = [
        ("", document, Override.__struct_encode_fields__),
        ("/filter", document.get("filter", {}), EventFilter.__struct_encode_fields__),
        ("/tgtUe", document.get("tgtUe", {}), TargetUeInformation.__struct_encode_fields__),
        ("/result", document["result"], (analytic.attribute, *head)),
    ]
    for at, part, names in parts:
        for name in part:
            if name not in names:
                raise Problem.incorrect(at + pointer([name]), f"is not one of {', '.join(names)}")
    if override.result.event not in (UNSET, analytic.event):
        raise Problem.incorrect("/result/event", f"must be {analytic.event}", optional=True)
    start, expiry = override.result.start, override.result.expiry
    if start is not UNSET and expiry is not UNSET and expiry < start:
        raise Problem.incorrect("/result/expiry", "must not be before start", optional=True)


def key(selector: Selector) -> bytes:
    """Identifies a selector, regardless of letter case and of the order of its lists."""
    return dump_json(_attributes(selector.filter, selector.tgtUe))


def find(db: Reader, analytic: Analytic, question: Question) -> Object | None:
    """The scripted result, if any. The selector with most attributes wins, and then the newest."""
    stored = tables.selectors(db, analytic.event)
    asked = cache(lambda: _attributes(question.filters, question.target))  # mostly none is stored
    matching = [(len(wanted), number) for number, wanted in stored if _matches(asked(), wanted)]
    result: Object | None = tables.document(db, max(matching)[1])["result"] if matching else None
    return result


def _attributes(*parts: Opt[Message]) -> Object:
    merged = {name: value for part in parts if part for name, value in plain(part).items()}
    attributes: Object = _canonical({n: value for n, value in merged.items() if value is not False})
    return attributes


def _canonical(value: Any, *, exact: bool = False) -> Any:
    if isinstance(value, dict):
        return {n: _canonical(v, exact=n in _CASE_MATTERS) for n, v in value.items()}
    if isinstance(value, list):
        return sorted((_canonical(item, exact=exact) for item in value), key=dump_json)
    return value.lower() if isinstance(value, str) and not exact else value


def _matches(asked: Any, wanted: Any, name: str = "") -> bool:
    """Whether `asked` has every attribute of `wanted`. Two lists need one element in common."""
    checkpoint()
    if isinstance(wanted, dict) and isinstance(asked, dict):
        return all(n in asked and _matches(asked[n], value, n) for n, value in wanted.items())
    if name == "dnns":
        return any(map(Dnns(wanted).find, asked))
    if isinstance(wanted, list) and isinstance(asked, list):
        return not _elements(wanted).isdisjoint(_elements(asked))
    return bool(asked == wanted)


def _elements(items: list[Any]) -> set[bytes]:
    return {dump_json(_comparable(item)) for item in items}


def _comparable(value: Any) -> Any:
    """Give each slice, TAI and cell in `value` the one spelling by which it is compared."""
    if isinstance(value, list):
        return list(map(_comparable, value))
    if not isinstance(value, dict):
        return value
    if "sst" in value:
        return [value["sst"], facts.sd_of(value.get("sd"))]
    if "plmnId" in value and (places := sorted(facts.places_in(value))):
        return places
    return {name: _comparable(inner) for name, inner in value.items()}
