"""The types of dispersion, transfer time, PDU session traffic and PFDs: TS 29.520 5.1.6.2."""

from typing import Annotated

from msgspec import UNSET, Meta

from nfsim.datatypes.base import Message, NonEmpty, Opt, at_least_one, exactly_one
from nfsim.datatypes.common import (
    ApplicationId,
    Dnn,
    DurationSec,
    Gpsi,
    NetworkAreaInfo,
    SamplingRatio,
    Snssai,
    Supi,
    TimeWindow,
    Uinteger,
    Volume,
)
from nfsim.datatypes.nwdaf_results import Confidence, UserLocation
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use

_OF_AN_ANSWER = Use.no_effect("shapes an answer, and not a model")


class ClassCriterion(Message):
    disperClass: str
    classThreshold: SamplingRatio
    thresMatch: str


class RankingCriterion(Message):
    highBase: SamplingRatio
    lowBase: SamplingRatio


class DispersionRequirement(Message):
    attribute_uses = {
        "rankCriters": Use.honoured(unless="it is not the first, or the target is any UE"),
        "dispOrderCriter order": Use.honoured(unless="an earlier requirement has another"),
    }
    model_uses = {"rankCriters dispOrderCriter order": _OF_AN_ANSWER}

    disperType: str
    classCriters: Opt[NonEmpty[ClassCriterion]] = UNSET
    rankCriters: Opt[NonEmpty[RankingCriterion]] = UNSET
    dispOrderCriter: Opt[str] = UNSET
    order: Opt[str] = UNSET


class ApplicationVolume(Message):
    appId: ApplicationId
    appVolume: Volume


class DispersionCollection(Message):
    choices = (
        exactly_one("ueLoc", "snssai"),
        at_least_one("disperAmount", "disperClass", "usageRank", "percentileRank"),
    )

    ueLoc: Opt[UserLocation] = UNSET
    snssai: Opt[Snssai] = UNSET
    supis: Opt[NonEmpty[Supi]] = UNSET
    gpsis: Opt[NonEmpty[Gpsi]] = UNSET
    appVolumes: Opt[NonEmpty[ApplicationVolume]] = UNSET
    disperAmount: Opt[Uinteger] = UNSET
    disperClass: Opt[str] = UNSET
    usageRank: Opt[Annotated[int, Meta(ge=1, le=3)]] = UNSET
    percentileRank: Opt[SamplingRatio] = UNSET
    ueRatio: Opt[SamplingRatio] = UNSET
    confidence: Opt[Confidence] = UNSET


class DispersionInfo(Message):
    tsStart: DateTime
    tsDuration: DurationSec
    disperCollects: NonEmpty[DispersionCollection]
    disperType: str


class DataVolume(Message):
    choices = (at_least_one("uplinkVolume", "downlinkVolume"),)

    uplinkVolume: Opt[Volume] = UNSET
    downlinkVolume: Opt[Volume] = UNSET


class E2eDataVolTransTimeReq(Message):
    choices = (exactly_one("repeatDataTrans", "tsIntervalDataTrans"),)
    attribute_uses = {
        "criterion order": Use.honoured(unless="an earlier requirement has another"),
        "repeatDataTrans tsIntervalDataTrans": Use.no_effect(
            "does not change the average time of one transmission", reported=False
        ),
    }
    model_uses = {"criterion order highTransTmThr lowTransTmThr maxNumberUes": _OF_AN_ANSWER}

    criterion: Opt[str] = UNSET
    order: Opt[str] = UNSET
    highTransTmThr: Opt[Uinteger] = UNSET
    lowTransTmThr: Opt[Uinteger] = UNSET
    repeatDataTrans: Opt[Uinteger] = UNSET
    tsIntervalDataTrans: Opt[DurationSec] = UNSET
    dataVolume: Opt[DataVolume] = UNSET
    maxNumberUes: Opt[Uinteger] = UNSET


class DataVolumeTransferTime(Message):
    uplinkVolume: Opt[Volume] = UNSET
    avgTransTimeUl: Opt[Uinteger] = UNSET
    varTransTimeUl: Opt[float] = UNSET
    downlinkVolume: Opt[Volume] = UNSET
    avgTransTimeDl: Opt[Uinteger] = UNSET
    varTransTimeDl: Opt[float] = UNSET


class E2eDataVolTransTimePerUe(Message):
    choices = (exactly_one("ueLoc", "snssai"),)

    supi: Opt[Supi] = UNSET
    gpsi: Opt[Gpsi] = UNSET
    snssai: Opt[Snssai] = UNSET
    accessType: Opt[str] = UNSET
    ratTypes: Opt[NonEmpty[str]] = UNSET
    appId: Opt[ApplicationId] = UNSET
    ueLoc: Opt[UserLocation] = UNSET
    dnn: Opt[Dnn] = UNSET
    spatialValidity: Opt[NetworkAreaInfo] = UNSET
    validityPeriod: Opt[TimeWindow] = UNSET
    dataVolTransTime: Opt[DataVolumeTransferTime] = UNSET


class E2eDataVolTransTimePerTS(Message):
    tsStart: DateTime
    tsDuration: DurationSec
    e2eDataVolTransTimePerUe: NonEmpty[E2eDataVolTransTimePerUe]


class E2eDataVolTransTimeUeList(Message):
    choices = (at_least_one("highLevel", "mediumLevel", "lowLevel"),)

    highLevel: Opt[NonEmpty[Supi]] = UNSET
    mediumLevel: Opt[NonEmpty[Supi]] = UNSET
    lowLevel: Opt[NonEmpty[Supi]] = UNSET
    lowRatio: Opt[SamplingRatio] = UNSET
    mediumRatio: Opt[SamplingRatio] = UNSET
    highRatio: Opt[SamplingRatio] = UNSET
    spatialValidity: Opt[NetworkAreaInfo] = UNSET
    validityPeriod: Opt[TimeWindow] = UNSET


class GeoDistributionInfo(Message):
    choices = (exactly_one("supis", "gpsis"),)

    loc: UserLocation
    supis: Opt[NonEmpty[Supi]] = UNSET
    gpsis: Opt[NonEmpty[Gpsi]] = UNSET


class E2eDataVolTransTimeInfo(Message):
    e2eDataVolTransTimes: NonEmpty[E2eDataVolTransTimePerTS]
    e2eDataVolTransTimeUeLists: Opt[NonEmpty[E2eDataVolTransTimeUeList]] = UNSET
    geoDistrInfos: Opt[NonEmpty[GeoDistributionInfo]] = UNSET
    confidence: Opt[Confidence] = UNSET


class PduSesTrafficReq(Message):
    choices = (exactly_one("flowDescs", "appId", "domainDescs"),)

    flowDescs: Opt[NonEmpty[str]] = UNSET
    appId: Opt[ApplicationId] = UNSET
    domainDescs: Opt[NonEmpty[str]] = UNSET


class TdTraffic(Message):
    pduSesTrafReqs: Opt[NonEmpty[PduSesTrafficReq]] = UNSET
    ulVol: Opt[Volume] = UNSET
    dlVol: Opt[Volume] = UNSET
    allVol: Opt[Volume] = UNSET
    ulNumOfPkt: Opt[Uinteger] = UNSET
    dlNumOfPkt: Opt[Uinteger] = UNSET
    allNumOfPkt: Opt[Uinteger] = UNSET


class PduSesTrafficInfo(Message):
    choices = (at_least_one("dnn", "snssai"), at_least_one("tdMatchTrafs", "tdUnmatchTrafs"))

    supis: Opt[NonEmpty[Supi]] = UNSET
    dnn: Opt[Dnn] = UNSET
    snssai: Opt[Snssai] = UNSET
    tdMatchTrafs: Opt[NonEmpty[TdTraffic]] = UNSET
    tdUnmatchTrafs: Opt[NonEmpty[TdTraffic]] = UNSET


class SuggestedPfdInfo(Message):
    pfdId: str
    ip3TupleList: Opt[NonEmpty[str]] = UNSET
    urls: Opt[NonEmpty[str]] = UNSET
    domainNames: Opt[NonEmpty[str]] = UNSET
    dnProtocol: Opt[str] = UNSET
    pfdConfidence: Opt[Confidence] = UNSET


class PfdDeterminationInfo(Message):
    appId: ApplicationId
    suggPfdInfoList: NonEmpty[SuggestedPfdInfo]
