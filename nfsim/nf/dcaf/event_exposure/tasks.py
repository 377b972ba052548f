"""The kinds of work on a subscription's records. They are stored, so their form must not change.

A task that goes through records takes some in each step, and remembers in `after` where it was.
Its `time` is that of the request or deadline that caused it.
"""

from typing import TypeAlias

import msgspec

Position: TypeAlias = tuple[str, int, int]
"""Of a pending record: `held_for`, `ready` and the id."""
FIRST: Position = ("", -(2**63), 0)
LAST_BATCH = 2**63 - 1


class _Task(msgspec.Struct, frozen=True, tag=True):
    pass


class Queue(_Task, frozen=True):
    """Queue the records of a data report. The id of the first is their `batch`."""

    time: int
    batch: int
    after: int
    last_record: int
    expedite: bool
    queued_any: bool = False


class Join(_Task, frozen=True):
    """Queue the stored records of a stream's open buckets. `after` is a start and an id."""

    time: int
    stream: str
    after: tuple[int, int]
    last_record: int


class Requeue(_Task, frozen=True):
    """Put the pending records of these streams under their new grants, or drop them."""

    time: int
    streams: frozenset[str]
    after: Position = FIRST


class Drop(_Task, frozen=True):
    """Drop the pending records with these ids, or with None all."""

    records: frozenset[int] | None
    after: Position = FIRST


class Settle(_Task, frozen=True):
    """Remove the records that a report has used, and hold those that `held` aggregates need."""

    time: int
    last: tuple[int, int]
    """The `ready` and the `batch` of the report's last records."""
    held: frozenset[str]
    released: list[str]
    """The aggregates whose held records were in the report."""


class Advance(_Task, frozen=True):
    """Send what the reporting rules let leave."""

    time: int
    at_once: bool = False


class Report(_Task, frozen=True):
    """Send the records that are ready by `until`."""

    until: int
    was_muted: bool = False


class Deliver(_Task, frozen=True):
    """Send all pending records of the streams that have lost these grants."""

    grants: dict[str, bytes]


class Answer(_Task, frozen=True):
    """Make the immediate report, if its request still waits."""

    time: int
    last_record: int


RecordTask: TypeAlias = Queue | Join | Requeue | Drop | Settle
ScanTask: TypeAlias = Report | Deliver | Answer
"""These are computed off the writer."""
Task: TypeAlias = RecordTask | Advance | ScanTask
