"""The rows of the WLANs that a question names, and the UEs that stay connected to them."""

import bisect
import re
from collections.abc import Iterator, Sequence
from functools import cache
from operator import itemgetter
from typing import Any

from nfsim.analytics import Dataset, Window
from nfsim.nf.nwdaf.analytics import budget, granularity
from nfsim.nf.nwdaf.analytics.figures import DAY
from nfsim.nf.nwdaf.analytics.periods import period_length
from nfsim.plugin import Row, checkpoint

_COLUMNS = "ssid, bssid, connected, rssi, rtt, ulVol, dlVol"
SSID, _BSSID, _CONNECTED, RSSI, RTT, UPLINK, DOWNLINK = range(3, 10)

_LONGEST_SESSION = DAY  # of one whose end is not reported. It also bounds how far we look back.


def rows_of(dataset: Dataset) -> list[Row]:
    """In order of time. A session has a row without values in each slot that it lasts into."""
    rows = _read(dataset)
    if dataset.past.latest:
        return rows
    before = dataset.for_window(Window(dataset.past.start - _LONGEST_SESSION, dataset.past.start))
    starts, lasting = _starts(dataset), []
    for first, end in _sessions([*_read(before, connected=[0, 1]), *rows]):
        checkpoint()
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


def _sessions(rows: list[Row]) -> Iterator[tuple[Row, int]]:
    """The row that starts each session, and its end. A UE is in one WLAN at a time."""
    open_since: dict[str, Row] = {}
    for row in (each for each in rows if each[1] and each[_CONNECTED] is not None):
        first = open_since.get(row[1])
        if first and (row[_CONNECTED] or row[SSID] == first[SSID]):
            yield open_since.pop(row[1]), min(row[0], first[0] + _LONGEST_SESSION)
        if row[_CONNECTED]:
            open_since[row[1]] = row
    yield from ((first, first[0] + _LONGEST_SESSION) for first in open_since.values())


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
