"""UeCommunicationExt: `sessInactTimer`, which only an SMF is told (TS 29.520 5.1.6.2.13)."""

from collections.abc import Iterable

from nfsim.analytics import Conditions, Dataset, Estimate, Question, Slice
from nfsim.datatypes.base import Object
from nfsim.exposure import Dnns
from nfsim.nf.nwdaf.analytics.figures import grouped
from nfsim.nf.nwdaf.analytics.samples import column_of
from nfsim.plugin import Row, checkpoint

SUBSET = "N4_SESS_INACT_TIMER_FOR_UE_COMM"
KIND = "inactivity-timer"


def check(conditions: Conditions) -> None:
    if conditions.question.lists(SUBSET) and conditions.question.consumer_type != "SMF":
        reason = f"has {SUBSET}, which is only for an SMF, as named in a token or in User-Agent"
        conditions.ignore("listOfAnaSubsets", reason)


class InactivityTimers:
    """Those of the target UEs' sessions, if the question is to be told of them."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset
        columns = "timer, pduSessId, dnn, sst, sd"
        rows = dataset.ue_rows(KIND, columns) if _are_wanted(dataset.question) else ()
        self._by_ue = grouped(rows, lambda row: row[1] if self._is_asked(row) else None)

    def _is_asked(self, row: Row) -> bool:
        dnn, sst, sd = row[5:]
        in_slices = sst is None or self._dataset.slices.admit(sst, sd)
        return in_slices and (dnn is None or self._dataset.dnns.admit(dnn))

    def of(
        self, supis: Iterable[str], dnn: str | None, snssai: Slice | None, label: Object
    ) -> tuple[int, Estimate] | None:
        """The id and the timer of the session that such traffic has most rows for."""
        if not self._by_ue:
            return None
        checkpoint()
        dnns, slices = Dnns([dnn] if dnn else []), self._dataset.slices
        rows = (
            row
            for supi in dict.fromkeys(supis)
            for row in self._by_ue.get(supi, ())
            if (row[5] is None or dnns.admit(row[5]))
            and (row[6] is None or snssai in (None, slices.find(*row[6:])))
        )
        by_id = grouped(sorted(rows, key=lambda row: row[0]), lambda row: row[4])
        if not by_id:
            return None
        number = min(by_id, key=lambda each: (-len(by_id[each]), each))
        label = {"figure": "sessInactiveTimer"} | label
        return number, self._dataset.estimate(column_of(by_id[number], 3), None, label=label)


def _are_wanted(question: Question) -> bool:
    return question.lists(SUBSET) and question.consumer_type == "SMF"
