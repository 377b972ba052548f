"""What is stored, as JSON, about a model subscription between its trainings."""

from dataclasses import replace

import msgspec
from msgspec import UNSET

from nfsim.datatypes.nwdaf_models import MLEventSubscription, NwdafMLModelProvSubsc
from nfsim.datatypes.times import LATEST
from nfsim.exposure import ReportingRules, Subscription
from nfsim.nf.nwdaf.ml_model_provision.files import PublishedModel


class Crossing(msgspec.Struct, frozen=True):
    """The accuracy of a model has crossed its threshold."""

    percent: int
    degraded: PublishedModel | None = None
    """If it has fallen: the model that has been replaced for that."""


class ModelState(msgspec.Struct):
    """Events are named by their places in mLEventSubscs."""

    trained: int
    """The time of the last training."""
    models: list[PublishedModel]
    """One for each accepted event."""
    unreported: set[int] = set()
    """The events whose models wait to be notified."""
    low: set[int] = set()
    """Those whose accuracy is below its threshold."""
    degraded: dict[int, int] = {}
    """Those whose models the next training replaces even by equal ones, with their accuracies."""
    crossings: dict[int, Crossing] = {}
    """What the next notification says about them."""


ModelSubscription = Subscription[NwdafMLModelProvSubsc, ModelState]


def accepted_events(subscription: ModelSubscription) -> dict[int, MLEventSubscription]:
    events = subscription.parsed.mLEventSubscs
    return {model.index: events[model.index] for model in subscription.state.models}


def expiry_of(event: MLEventSubscription) -> int:
    return LATEST if event.expiryTime is UNSET else int(event.expiryTime)


def requested_rules(subscription: ModelSubscription) -> ReportingRules:
    """Read eventReq. The subscription ends at monDur, or when the last of its events expires."""
    rules = ReportingRules.read(subscription.parsed.eventReq)
    last = max(map(expiry_of, accepted_events(subscription).values()))
    return replace(rules, until=last) if last < (rules.until or LATEST) else rules
