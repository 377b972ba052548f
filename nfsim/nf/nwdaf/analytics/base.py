"""What an analytic declares. Its results are plain documents, as they go on the wire."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

import msgspec

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.study import Study
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.nf.nwdaf.question import Question
from nfsim.nf.nwdaf.window import Window


class Gauge(msgspec.Struct, frozen=True):
    """One figure of a result, beside one threshold of a subscription."""

    subject: tuple[Any, ...]
    """Tells the figure from all others of the event, and stays the same over time."""
    value: float
    threshold: float
    low_is_bad: bool = False
    one_way: bool = False
    """The way back is no news, whatever the matching direction."""
    shown: Object = msgspec.field(default_factory=dict)
    """Attributes that a report has in place of the measured ones."""


class Analytic(msgspec.Struct, frozen=True, kw_only=True):
    event: str
    event_id: str = ""
    """Its name in Nnwdaf_AnalyticsInfo, if that is another."""
    feature: str = ""
    attribute: str
    """The list in AnalyticsData that holds its results."""
    kinds: Callable[[Question], Collection[str]]
    """The kinds of observation that its figures come from."""
    check: Callable[[Conditions], None]
    compute: Callable[[Study], list[Object]]
    """The results, with those first that maxObjectNbr is to keep."""
    gauges: Callable[[Question, Object], Iterable[Gauge]] = lambda question, result: ()
    on_change: Callable[[Question], bool] = lambda question: False
    """Whether the question has no threshold, so that its results are reported when they change."""
    differs: Callable[[list[Object], list[Object], Window], bool] = lambda old, new, _: old != new
    """Whether results are news, given the earlier ones, the present ones and their window."""
    cleared: Callable[[list[Object], list[Object]], list[Object]] | None = None
    """Where no result means level 0: results that say so, for the earlier ones that are gone."""
