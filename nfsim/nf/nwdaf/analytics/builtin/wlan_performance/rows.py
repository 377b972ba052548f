"""The rows of the WLANs that a question names, and the UEs that stay connected to them."""

import bisect
import re
from collections.abc import Sequence
from functools import cache
from operator import itemgetter
from typing import Any

from nfsim.analytics import Dataset, Window
from nfsim.datatypes.times import LATEST
from nfsim.nf.nwdaf.analytics import budget, granularity
from nfsim.nf.nwdaf.analytics.figures import DAY, grouped
from nfsim.nf.nwdaf.analytics.periods import period_length
from nfsim.nf.nwdaf.observations import reading
from nfsim.nf.nwdaf.observations.kinds.wlan import KIND
from nfsim.plugin import Row, checkpoint

_COLUMNS = "ssid, bssid, connected, rssi, rtt, ulVol, dlVol, id"
SSID, _BSSID, _CONNECTED, RSSI, RTT, UPLINK, DOWNLINK, _ID = range(3, 11)
_BY_UE = "+connected"  # the plus keeps SQLite to the index of UEs

_LONGEST_SESSION = DAY  # of one whose end is not reported. It also bounds how far we look back.


def rows_of(dataset: Dataset) -> list[Row]:
    """In order of time. A session has a row without values in each slot that it lasts into."""
    rows = _read(dataset)
    if dataset.past.latest:
        return rows
    starts, lasting = _starts(dataset), []
    connections = (row for row in (*_last_connections(dataset), *rows) if row[_CONNECTED])
    for supi, own in grouped(connections, lambda row: row[1]).items():
        ends = _session_ends(dataset, supi, since=own[0][0])
        for first in own:
            checkpoint()
            end = min(ends.get(first[_ID], LATEST), first[0] + _LONGEST_SESSION)
            times = starts[bisect.bisect_right(starts, first[0]) : bisect.bisect_left(starts, end)]
            budget.current().spend(len(times))
            lasting += [(time, *first[1:RSSI], None, None, None, None) for time in times]
    return sorted(rows + lasting, key=itemgetter(0))


def _starts(dataset: Dataset) -> Sequence[int]:
    """Those of the slots, or for a prediction of the past periods that it is made from."""
    if not dataset.window.future:
        return [slot.start for slot in granularity.slots(dataset)]
    length = period_length(dataset.for_window(granularity.slots(dataset)[0]))
    return range(dataset.now - dataset.past.length // length * length + 1, dataset.now, length)


def _last_connections(dataset: Dataset) -> list[Row]:
    """Each UE's last one before the window, if it is recent enough to last into it."""
    db, before = dataset.db, Window(dataset.past.start - _LONGEST_SESSION, dataset.past.start)
    if not reading.exists(db, KIND, before.start, before.stop, connected=1):
        return []
    supis, test = dataset.question.target.supis or None, f"{_BY_UE} AND time >= {before.start}"
    found = reading.latest_of_each(db, KIND, "supi", supis, "id", before.stop - 1, test)
    ids = [row[0] for row in found]
    return _read(dataset.for_window(before), id=ids) if ids else []


def _session_ends(dataset: Dataset, supi: str, since: int) -> dict[int, int]:
    """By the id of the row that starts a session, when it ended.

    A UE is in one WLAN at a time, so rows that the question does not select can end it too.
    """
    where, parameters = reading.where_clause(since, dataset.past.stop, supi=supi)
    source = f"{KIND.view} WHERE {where} AND {_BY_UE} NOT NULL ORDER BY time, id"
    ends, first, first_ssid = {}, None, None
    for number, time, ssid, connected in dataset.db.each(
        f"SELECT id, time, ssid, connected FROM {source}", parameters
    ):
        if first is not None and (connected or ssid == first_ssid):
            budget.current().spend(budget.SAMPLE)
            ends[first], first = time, None
        if connected:
            first, first_ssid = number, ssid
    return ends


def _read(dataset: Dataset, **filters: Any) -> list[Row]:
    """A row must meet one entry of wlanReqs, in both its SSIDs and its BSSIDs."""
    wanted = [
        (set(each.ssIds or ()), set(map(_mac, each.bssIds or ())))
        for each in dataset.filters.wlanReqs or ()
        if each.ssIds or each.bssIds
    ]

    @cache
    def is_wanted(ssid: str, bssid: str | None) -> bool:
        checkpoint()
        mac = bssid and _mac(bssid)
        return any((not ids or ssid in ids) and (not macs or mac in macs) for ids, macs in wanted)

    rows = dataset.ue_rows("wlan", _COLUMNS, **filters)
    return [row for row in rows if not wanted or is_wanted(row[SSID], row[_BSSID])]


def _mac(bssid: str) -> str:
    return re.sub("[-:.]", "", bssid.lower())
