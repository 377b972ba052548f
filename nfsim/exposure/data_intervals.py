"""Reports that wait for the interval of their processing instruction to end."""

from collections.abc import Iterator

from nfsim.core.timers.clock import next_tick
from nfsim.datatypes.base import Object
from nfsim.exposure import processing
from nfsim.exposure.buffer import Buffer
from nfsim.exposure.data_state import DataSubscription
from nfsim.exposure.processing import Instruction
from nfsim.exposure.reports import Report
from nfsim.store import Reader, Transaction


class Intervals:
    """Those of one subscription. Each of its instructions has a buffer."""

    def __init__(self, owner: str, subscription: DataSubscription) -> None:
        self._request = request = subscription.parsed
        self._origin = request.wanted.start if request.period else subscription.started
        self._buffers = [
            (instruction, Buffer(owner, subscription.id, number))
            for number, instruction in enumerate(request.instructions.values())
        ]

    def take(self, tx: Transaction, reports: list[Report], now: int) -> list[Report]:
        """Keep the reports that an instruction applies to, and return the others.

        New data falls into intervals by its arrival, and past data by its own time.
        """
        request = self._request
        latest = max(request.wanted.stop - 1, request.wanted.start)
        for instruction, buffer in self._buffers:
            rows = (
                (min(report.time, latest) if request.past else now, report.pack())
                for report in reports
                if instruction.applies_to(report)
            )
            buffer.append(tx, rows)
        instructions = request.instructions.values()
        return [r for r in reports if not any(each.applies_to(r) for each in instructions)]

    def summaries(
        self, tx: Transaction, until: int, *, partly: bool
    ) -> Iterator[tuple[int, Object]]:
        """Summarise each interval that is over by `until`, and with `partly` the open one too.

        Each summary comes with the end of its interval, whose reports are then deleted.
        """
        for instruction, buffer in self._buffers:
            while (end := self._end(tx, instruction, buffer)) is not None:
                if end > until and not partly:
                    break
                count = buffer.size_before(tx, end)
                rows = buffer.read(tx, count)
                reports = ((time, Report.unpack(instruction.source, row)) for time, row in rows)
                start, stop = end - instruction.interval, min(end, until)
                summary = processing.summarise(instruction, reports, start, stop)
                buffer.drop_oldest(tx, count)
                if summary:
                    yield stop, summary

    def ends(self, db: Reader) -> list[int | None]:
        """For each instruction, when its next summary is due."""
        return [self._end(db, *each) for each in self._buffers]

    def clear(self, tx: Transaction) -> None:
        for _, buffer in self._buffers:
            buffer.clear(tx)

    def _end(self, db: Reader, instruction: Instruction, buffer: Buffer) -> int | None:
        """The end of the interval of the oldest report that waits for an instruction."""
        first = buffer.first_time(db)
        return None if first is None else next_tick(self._origin, instruction.interval, first)
