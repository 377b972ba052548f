"""What names an analytics context, its consumer, models and data: TS 29.520 5.1.6, 5.2.6."""

from msgspec import UNSET

from nfsim.datatypes.base import Message, NonEmpty, Object, Opt, at_least_one, exactly_one
from nfsim.datatypes.common import NfInstanceId, NfSetId, Supi, Tai, TimeWindow
from nfsim.datatypes.sources import DataNotification, DataSubscription
from nfsim.datatypes.times import DateTime


class UeAnalyticsContextDescriptor(Message):
    supi: Supi
    anaTypes: NonEmpty[str]


class AnalyticsContextIdentifier(Message):
    choices = (at_least_one("nfAnaCtxts", "ueAnaCtxts"),)

    subscriptionId: str
    nfAnaCtxts: Opt[NonEmpty[str]] = UNSET
    ueAnaCtxts: Opt[NonEmpty[UeAnalyticsContextDescriptor]] = UNSET


class PrevSubInfo(Message):
    choices = (exactly_one("producerId", "producerSetId"),)

    subscriptionId: str
    producerId: Opt[NfInstanceId] = UNSET
    producerSetId: Opt[NfSetId] = UNSET
    nfAnaEvents: Opt[NonEmpty[str]] = UNSET
    ueAnaEvents: Opt[NonEmpty[UeAnalyticsContextDescriptor]] = UNSET


class ConsumerNfInformation(Message):
    choices = (exactly_one("nfId", "nfSetId", "taiList"),)

    nfId: Opt[NfInstanceId] = UNSET
    nfSetId: Opt[NfSetId] = UNSET
    taiList: Opt[NonEmpty[Tai]] = UNSET


class ModelInfo(Message):
    analyticsId: str
    mlModelInfos: NonEmpty[Object]


class SpecificDataSubscription(Message):
    choices = (exactly_one("producerId", "producerSetId"),)

    subscriptionId: str
    dataSub: DataSubscription
    producerId: Opt[NfInstanceId] = UNSET
    producerSetId: Opt[NfSetId] = UNSET


class HistoricalData(Message):
    data: NonEmpty[DataNotification]
    startTime: Opt[DateTime] = UNSET
    endTime: Opt[DateTime] = UNSET
    subsWithSources: Opt[NonEmpty[SpecificDataSubscription]] = UNSET


class GroundTruthInfo(Message):
    analyticsId: str
    groundTruthDatas: NonEmpty[Object]


class AnalyticsAccuracyInfo(Message):
    reportTime: Opt[DateTime] = UNSET
    pauseInd: Opt[bool] = UNSET
    remainTimeWin: Opt[TimeWindow] = UNSET
    groundTruthInfo: Opt[GroundTruthInfo] = UNSET


class MlModelAccuracyInfo(Message):
    subscriptionId: str
    sourceId: Opt[NfInstanceId] = UNSET
    sourceSetId: Opt[NfSetId] = UNSET
    accuSubInfo: Opt[Object] = UNSET
