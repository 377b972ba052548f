"""The limits on what one data report may expand to, beyond those on its body."""

from typing import Any

from nfsim.nf.dcaf import errors
from nfsim.nf.dcaf.settings import DcafContext
from nfsim.nf.dcaf.tables import Sample
from nfsim.plugin import Problem, dump_json


class ReportSize:
    """Counts the samples of one report, and raises a 413 as soon as they exceed a limit."""

    def __init__(self, ctx: DcafContext) -> None:
        self._settings, self._max_values = ctx.settings, ctx.limits.json_values
        self._records = self._context_bytes = self._values = 0

    def add(self, sample: Sample) -> None:
        self._records += 1
        if self._records > (limit := self._settings.max_report_records):
            raise errors.too_large("the number of records", limit, "max_report_records")
        # Each sample has a copy of these, although the request may name them once or not at all.
        context = (sample.ue, sample.location, sample.values.get("contextIds"))
        self._context_bytes += len(dump_json(context))
        if self._context_bytes > (limit := self._settings.max_context_bytes):
            what = "the size of the identities, places and contextIds of all records"
            raise errors.too_large(what, limit, "max_context_bytes")
        if "text" in sample.values and "members" in sample.values:
            self._values += _count_values(sample.values["members"])
            if self._values > self._max_values:
                what = "the number of values in all containers"
                raise Problem.too_large(what, self._max_values, "json_values")


def _count_values(document: Any) -> int:
    values = [document]
    for value in values:  # it grows as it is read
        if isinstance(value, dict | list):
            values.extend(value.values() if isinstance(value, dict) else value)
    return len(values)
