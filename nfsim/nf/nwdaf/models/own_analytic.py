"""What an own analytic needs on its thread: a reader of the store, and checks of its results."""

import dataclasses
import itertools
import json
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any

import msgspec
from msgspec.structs import replace

from nfsim.analytics import Analytic, Conditions
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.models.runner import Nonsense, OwnModel, caller
from nfsim.plugin import Reader, Row

_ROWS_AT_ONCE = 1_000

_Parameters = Sequence[Any] | Mapping[str, Any]


class ScanReader(Reader):
    """Has the waiting scan make each query, so an abandoned thread cannot reach its connection."""

    def __init__(self, db: Reader) -> None:
        self._db = db
        self._in_scan: Any = caller()

    def all(self, sql: str, parameters: _Parameters = ()) -> list[Row]:
        rows: list[Row] = self._in_scan(lambda: self._db.all(sql, parameters))
        return rows

    def one(self, sql: str, parameters: _Parameters = ()) -> Row | None:
        return next(iter(self.all(sql, parameters)), None)

    def value(self, sql: str, parameters: _Parameters = ()) -> Any:
        return (self.one(sql, parameters) or (None,))[0]

    def each(self, sql: str, parameters: _Parameters = ()) -> Iterator[Row]:
        rows = self._in_scan(lambda: self._db.each(sql, parameters))
        while some := self._in_scan(lambda: list(itertools.islice(rows, _ROWS_AT_ONCE))):
            yield from some


def with_guarded_check(analytic: Analytic, own: OwnModel | None) -> Analytic:
    """The analytic, whose `check` runs as a model if it is an own one. Call that in a scan."""
    if own is None:
        return analytic

    def check(conditions: Conditions) -> None:
        copied = dataclasses.replace(conditions, question=deepcopy(conditions.question))
        own.run(analytic.check, copied)

    return replace(analytic, check=check)


def with_copied_results(analytic: Analytic) -> Analytic:
    """The analytic, whose functions cannot change the results that they are shown."""
    compare, changed, cleared = analytic.compare, analytic.has_changed, analytic.cleared
    return replace(
        analytic,
        compare=lambda question, result: compare(question, deepcopy(result)),
        has_changed=lambda old, new, window: changed(deepcopy(old), deepcopy(new), window),
        novelty=lambda earlier, result: analytic.novelty(earlier, deepcopy(result)),
        cleared=cleared and (lambda old, new: checked_results(cleared(old, deepcopy(new)))),
    )


def checked_results(results: Any) -> list[Object]:
    """A copy of what `compute` has returned, as plain JSON. Raises Nonsense."""
    if not isinstance(results, list | tuple):
        raise Nonsense(f"returned {reprlib.repr(results)}, which is not a list of results")
    return [checked_object(each) for each in results]


def checked_object(result: Any) -> Object:
    if not isinstance(result, dict):
        raise Nonsense(f"returned {reprlib.repr(result)} in place of a dict")
    try:
        text = json.dumps(result, allow_nan=False, ensure_ascii=False, default=_plain)
        copied: Object = json.loads(text.encode())
    except (TypeError, ValueError) as error:
        raise Nonsense(f"returned {reprlib.repr(result)}, which is not JSON: {error}") from None
    return copied


def _plain(value: Any) -> Any:
    """Take numpy's numbers and arrays, and whatever else nfsim can send."""
    return value.tolist() if hasattr(value, "tolist") else msgspec.to_builtins(value)
