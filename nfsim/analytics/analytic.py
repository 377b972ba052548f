"""What an analytic declares. Its results are plain documents, as they go on the wire."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import msgspec

from nfsim.analytics.conditions import Conditions
from nfsim.analytics.dataset import Dataset
from nfsim.analytics.question import Question, Window
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import EventSubscription
from nfsim.datatypes.times import SECOND


class Feature(msgspec.Struct, frozen=True):
    """An optional feature of TS 29.520, which its two analytics APIs number differently."""

    name: str
    subscription: int | None = None
    """Its number in Nnwdaf_EventsSubscription (5.1.8), if that API has it."""
    request: int | None = None
    """Its number in Nnwdaf_AnalyticsInfo (5.2.8), if that API has it."""


class Comparison(msgspec.Struct, frozen=True):
    """One figure of a result, and one threshold of a subscription to compare it with."""

    subject: tuple[Any, ...]
    """Identifies the figure among those of the event. It is stored, so it must not vary."""
    value: float
    threshold: float
    low_is_bad: bool = False
    """With the direction CROSSED, the threshold is reached from above and not from below."""
    rising_only: bool = False
    """Notify only when the value rises to the threshold, whatever the matching direction."""
    reported_as: Object = msgspec.field(default_factory=dict)
    """Attributes that replace the measured ones in a notification."""
    direction: str | None = None
    """A MatchingDirection of this threshold's own, in place of the event's matchingDir."""
    deviation: float = 0
    """Once the threshold is reached, a value that returns by no more than this stays beyond it."""


class Ordering(msgspec.Struct, frozen=True):
    """How a consumer chooses the order of results. Paths are written as in `Analytic`."""

    criterion: str
    """The path of the criterion in an EventFilter or an EventSubscription."""
    direction: str
    """The path of ASCENDING or DESCENDING."""
    keys: Mapping[str, str | Callable[[Object], Any]]
    """For each criterion, the path or the function that gives an item's key. None comes last."""
    within: str = ""
    """The path of the list to sort in each result, if that is not the list of results."""
    descending: bool = False
    """The direction if the consumer gives none."""
    default: str = ""
    """The criterion if the consumer gives none. It orders the results that maxObjectNbr leaves."""


class Analytic(msgspec.Struct, frozen=True, kw_only=True):
    """One analytic of TS 23.288, with all that the NWDAF's services need to know about it.

    Its functions run on threads, so they must not touch the event loop.
    """

    # Its names in TS 29.520

    event: str
    """Its NwdafEvent, as in a subscription."""
    event_id: str = ""
    """Its EventId in a request, if that differs from `event`."""
    aliases: Sequence[str] = ()
    """Other spellings that both APIs accept."""
    attribute: str
    """The list in AnalyticsData and in EventNotification that holds its results."""
    single_attribute: str = ""
    """If an EventNotification holds just one result, the attribute that holds it."""
    feature: Feature | None = None
    """The feature that a consumer needs in order to ask for it."""
    extensions: Mapping[str, Feature] = {}
    """The attributes that need a further feature, by their paths in an EventSubscription.

    Without that feature, a question that has one is refused.
    """

    # What consumers choose. A path such as "a/b" stands for b in a, or in each item of a.

    question_features: Mapping[str, Feature] = {}
    """By path, the filters and thresholds that are ignored unless a feature is agreed."""
    result_features: Mapping[str, Feature] = {}
    """By path, the attributes of a result that are left out unless a feature is agreed."""
    subsets: Mapping[str, Sequence[str]] = {}
    """For each value of listOfAnaSubsets, the paths of its attributes in a result."""
    remainder: Callable[[Object], Object | None] = lambda result: result
    """Returns what is still valid of a result whose attributes were left out, if anything."""
    orderings: Sequence[Ordering] = ()
    by_request: bool = True
    """False if only a subscription can ask for it."""
    has_statistics: bool = True
    has_predictions: bool = True

    # Answering a question

    kinds: Collection[str] | Callable[[Question], Collection[str]]
    """The kinds of observation that it reads, or a function if that depends on the question."""
    check: Callable[[Conditions], None] = lambda conditions: None
    """Raises a 400 if the question lacks what it needs."""
    compute: Callable[[Dataset], list[Object]]
    """Returns the results, the most important first, since maxObjectNbr drops the last ones."""

    # Subscriptions

    subscription_filters: Callable[[EventSubscription], Object] = lambda subscription: {}
    """Returns those attributes of an EventFilter that a subscription gives in another form."""
    compare: Callable[[Question, Object], Iterable[Comparison]] = lambda question, result: ()
    """Pairs the figures of one result with the thresholds that apply to them."""
    reports_changes: Callable[[Question], bool] = lambda question: False
    """Whether a subscription is notified of changed results, because it has no threshold."""
    time_dependent: Callable[[Window], Collection[str]] = lambda window: ()
    """The attributes that change merely because time passes. They do not count as a change."""
    has_changed: Callable[[list[Object], list[Object], Window], bool] = lambda a, b, window: a != b
    """Tells from the previous results, the present ones and their window whether to notify."""
    novelty: Callable[[list[Object], Object], Any] = lambda earlier, result: result not in earlier
    """Ranks a result against the previous ones. maxObjectNbr keeps the highest of a change."""
    cleared: Callable[[list[Object], list[Object]], list[Object]] | None = None
    """For an analytic that leaves out results of level 0.

    Given the previous and the present results, it returns one of level 0 for each that is gone.
    """

    # ML model provision

    train: Callable[[Dataset], Object | bytes] | None = None
    """Returns the content of its model file, which holds only for the dataset's window.

    Attributes go into a JSON file, and bytes are served as they are. Without it, the file
    holds a forecaster for each series that `compute` estimates.
    """
    model_period: int = 3_600 * SECOND
    """How far ahead a model is trained for if the consumer names no period, in microseconds."""

    def kinds_for(self, question: Question) -> Collection[str]:
        """The kinds of observation that it reads to answer `question`."""
        return self.kinds(question) if callable(self.kinds) else self.kinds
