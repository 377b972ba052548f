"""The messages that transfer analytics subscriptions and their contexts: TS 29.520 5.1.6, 5.2.6."""

from typing import TYPE_CHECKING

from msgspec import UNSET

from nfsim.datatypes._deferred import DeferredModule
from nfsim.datatypes.base import Message, NonEmpty, Opt
from nfsim.datatypes.common import NfInstanceId, NfSetId, SupportedFeatures
from nfsim.datatypes.nwdaf import EventNotification, NnwdafEventsSubscription
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use

if TYPE_CHECKING:
    import nfsim.datatypes.nwdaf_context
else:
    nfsim = DeferredModule("nfsim")


class SubscriptionTransferInfo(Message):
    attribute_uses = {
        "consumerId": Use.stored(),
        "contextId": Use.honoured(unless="its context cannot be had from the source"),
        "sourceNfIds sourceSetIds": Use.no_effect("is not followed: nwdaf.sources names those"),
        "modelInfo": Use.no_effect("is not followed: this NWDAF trains its own models"),
        "vendorSpecific-032473": Use.honoured(),
    }

    transReqType: str
    nwdafEvSub: NnwdafEventsSubscription
    consumerId: NfInstanceId
    contextId: "Opt[nfsim.datatypes.nwdaf_context.AnalyticsContextIdentifier]" = UNSET
    sourceNfIds: Opt[NonEmpty[NfInstanceId]] = UNSET
    sourceSetIds: Opt[NonEmpty[NfSetId]] = UNSET
    modelInfo: "Opt[NonEmpty[nfsim.datatypes.nwdaf_context.ModelInfo]]" = UNSET


class AnalyticsSubscriptionsTransfer(Message):
    attribute_uses = {"failTransEventReports": Use.no_effect("is for the target NWDAF to set")}

    subsTransInfos: NonEmpty[SubscriptionTransferInfo]
    failTransEventReports: Opt[NonEmpty[str]] = UNSET


class ContextIdList(Message):
    contextIds: "NonEmpty[nfsim.datatypes.nwdaf_context.AnalyticsContextIdentifier]"


class RequestedContext(Message):
    attribute_uses = {
        "contexts": Use.honoured(unless="the type is unknown, or its feature was not agreed"),
        "nfConsumerInfo": Use.no_effect("selects among ML_MODELS, of which this NWDAF has none"),
        "vendorSpecific-032473": Use.honoured(),
    }

    contexts: NonEmpty[str]


class ContextElement(Message):
    contextId: "nfsim.datatypes.nwdaf_context.AnalyticsContextIdentifier"
    pendAnalytics: Opt[NonEmpty[EventNotification]] = UNSET
    histAnalytics: Opt[NonEmpty[EventNotification]] = UNSET
    lastOutputTime: Opt[DateTime] = UNSET
    histData: "Opt[NonEmpty[nfsim.datatypes.nwdaf_context.HistoricalData]]" = UNSET
    anaAccuInfos: "Opt[NonEmpty[nfsim.datatypes.nwdaf_context.AnalyticsAccuracyInfo]]" = UNSET
    modelAccuInfos: "Opt[NonEmpty[nfsim.datatypes.nwdaf_context.MlModelAccuracyInfo]]" = UNSET


class ContextData(Message):
    contextElems: NonEmpty[ContextElement]
    suppFeat: Opt[SupportedFeatures] = UNSET
