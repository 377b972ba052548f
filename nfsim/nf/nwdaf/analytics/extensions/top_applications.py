"""UserDataCongestionExt: the applications with most traffic in a congested area."""

from collections import Counter

from msgspec import UNSET
from msgspec.structs import replace

from nfsim.analytics import Conditions, Dataset, Question, Slice, Window
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import TargetUeInformation
from nfsim.nf.nwdaf.analytics.dataset import for_question
from nfsim.nf.nwdaf.analytics.extensions.unsampled import unsampled
from nfsim.nf.nwdaf.analytics.figures import ratio
from nfsim.nf.nwdaf.analytics.parts import with_area
from nfsim.plugin import dump_json

# For each list of a result: its subset, the filter that limits it, and its column.
LISTS = {
    "topAppListUl": ("LIST_OF_TOP_APP_UL", "maxTopAppUlNbr", "ulVol"),
    "topAppListDl": ("LIST_OF_TOP_APP_DL", "maxTopAppDlNbr", "dlVol"),
}


def check(conditions: Conditions) -> None:
    question = conditions.question
    for subset, limit, _ in LISTS.values():
        if (most := getattr(question.filters, limit)) == 0:
            raise conditions.incorrect(limit, "must be at least 1", optional=True)
        if most and not question.wants(subset):
            conditions.ignore(limit, f"applies only to {subset}, which listOfAnaSubsets lacks")


class TopApplications:
    """Those of one answer. The time slots of a prediction share their history, and so these."""

    def __init__(self, question: Question) -> None:
        self._asked = {
            name: (column, getattr(question.filters, limit) or None)
            for name, (subset, limit, column) in LISTS.items()
            if question.lists(subset) or getattr(question.filters, limit) is not UNSET
        }
        self._found: dict[tuple[Window, bytes, Slice | None], Object] = {}

    def of(self, dataset: Dataset, area: Object, found: Slice | None) -> Object:
        """The asked lists, from the traffic of all UEs in the area and the slice."""
        if not self._asked:
            return {}
        if (key := (dataset.past, dump_json(area), found)) not in self._found:
            any_ue = replace(unsampled(dataset.question), target=TargetUeInformation())
            there = with_area(for_question(dataset, any_ue), area)
            lists = {name: _top(there, found, *how) for name, how in self._asked.items()}
            self._found[key] = {name: each for name, each in lists.items() if each}
        return self._found[key]


def _top(dataset: Dataset, found: Slice | None, column: str, most: int | None) -> list[Object]:
    volumes: Counter[str | None] = Counter()
    for *_, volume, app_id, sst, sd in dataset.ue_rows("ue-traffic", f"{column}, appId, sst, sd"):
        if volume and dataset.slices.asked(sst, sd) == found:
            volumes[app_id] += volume
    total = volumes.total()
    largest_first = sorted(filter(None, volumes), key=lambda name: (-volumes[name], name))
    return [{"appId": name, "ratio": ratio(volumes[name], total)} for name in largest_first[:most]]
