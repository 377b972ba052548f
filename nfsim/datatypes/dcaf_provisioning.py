"""Ndcaf_DataReportingProvisioning, and the common types of TS 26.532."""

from typing import Annotated

from msgspec import UNSET, Meta

from nfsim.datatypes.af_events import Float
from nfsim.datatypes.base import Message, NonEmpty, Object, Opt, unneeded
from nfsim.datatypes.common import ApplicationId, DurationSec, GroupId, Supi, Uri
from nfsim.datatypes.location import LocationArea5G
from nfsim.datatypes.uses import Use

ASSIGNED = "is assigned by the DCAF"

# An update may repeat what it was answered with, so the handler reports only other values.
_CONTEXT_IDS = {"contextIds": Use.no_effect(ASSIGNED, reported=False)}


class DataSamplingRule(Message):
    attribute_uses = {"locationFilter": Use.honoured(Object), **_CONTEXT_IDS}

    samplingPeriod: Opt[Float] = UNSET
    locationFilter: Opt[LocationArea5G | list[LocationArea5G]] = UNSET
    """One area in the OpenAPI files, an array in table 5.4.2.1-1."""
    contextIds: Opt[list[str]] = UNSET


class DataReportingCondition(Message):
    attribute_uses = _CONTEXT_IDS

    type: str
    period: Opt[DurationSec] = UNSET
    parameter: Opt[str] = UNSET
    threshold: Opt[float] = UNSET
    reportWhenBelow: Opt[bool] = UNSET
    eventTrigger: Opt[str] = UNSET
    contextIds: Opt[list[str]] = UNSET


class DataReportingRule(Message):
    attribute_uses = _CONTEXT_IDS

    reportingProbability: Opt[Annotated[float, Meta(ge=0, le=100)]] = UNSET
    reportingFormat: Opt[Uri] = UNSET
    dataPackagingStrategy: Opt[str] = UNSET
    contextIds: Opt[list[str]] = UNSET


class TimeAccessRestrictions(Message):
    duration: DurationSec
    aggregationFunctions: list[str]


class UserAccessRestrictions(Message):
    attribute_uses = {"groupIds": Use.honoured(unless="the group is not in dcaf.groups")}

    groupIds: Annotated[list[GroupId], unneeded([])]
    userIds: Annotated[list[Supi], unneeded([])]
    aggregationFunctions: list[str]


class LocationAccessRestrictions(Message):
    locationAreas: NonEmpty[LocationArea5G]
    aggregationFunctions: list[str]


class DataAccessProfile(Message):
    attribute_uses = {
        "targetEventConsumerTypes": Use.honoured(unless="the type is unknown"),
        "parameters": Use.honoured(unless="the event has no such parameter"),
    }

    dataAccessProfileId: str
    targetEventConsumerTypes: list[str]
    parameters: list[str]
    timeAccessRestrictions: Opt[TimeAccessRestrictions] = UNSET
    userAccessRestrictions: Opt[UserAccessRestrictions] = UNSET
    locationAccessRestrictions: Opt[LocationAccessRestrictions] = UNSET


class DataReportingConfiguration(Message):
    attribute_uses = {
        "dataReportingConfigurationId": Use.honoured(unless="the request creates the configuration")
    }

    dataAccessProfiles: NonEmpty[DataAccessProfile]
    dataCollectionClientType: Opt[str] = UNSET
    """Required on creation. An update may leave it out (table 6.3.2.2-1)."""
    dataReportingConfigurationId: Opt[str] = UNSET
    authorizationURL: Opt[Uri] = UNSET
    dataSamplingRules: Opt[list[DataSamplingRule]] = UNSET
    dataReportingConditions: Opt[list[DataReportingCondition]] = UNSET
    dataReportingRules: Opt[list[DataReportingRule]] = UNSET


class DataReportingConfigurationPatch(Message):
    """A JSON merge patch, in which null removes an attribute."""

    attribute_uses = {
        "dataReportingConfigurationId dataCollectionClientType": Use.honoured(
            unless="it differs from the present value, which is refused"
        )
    }

    authorizationURL: Opt[Uri | None] = UNSET
    dataSamplingRules: Opt[list[DataSamplingRule] | None] = UNSET
    dataReportingConditions: Opt[list[DataReportingCondition] | None] = UNSET
    dataReportingRules: Opt[list[DataReportingRule] | None] = UNSET
    dataAccessProfiles: Opt[NonEmpty[DataAccessProfile]] = UNSET


class DataReportingProvisioningSession(Message):
    attribute_uses = {
        "aspId": Use.stored(),
        "provisioningSessionId": Use.no_effect(ASSIGNED, default=""),
        "dataReportingConfigurationIds": Use.no_effect(ASSIGNED, default=[]),
    }

    aspId: Annotated[str, unneeded("")]
    externalApplicationId: ApplicationId
    eventId: str
    internalApplicationId: Opt[ApplicationId] = UNSET
    provisioningSessionId: Opt[str] = UNSET
    dataReportingConfigurationIds: Opt[list[str]] = UNSET
