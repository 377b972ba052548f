"""The NRF's data types (TS 29.510 6.1.6, 6.2.6, 6.3.5). Info blocks are stored as they come."""

from typing import Annotated, Literal

from msgspec import UNSET, Meta, field

from nfsim.datatypes.base import (
    Message,
    NonEmpty,
    NonEmptyMap,
    Object,
    Opt,
    T,
    at_least_one,
    at_most_one,
    pattern,
    tolerant,
)
from nfsim.datatypes.common import (
    HOST_NAME,
    NfInstanceId,
    NfSetId,
    NfType,
    Nid,
    PlmnId,
    Snssai,
    SupportedFeatures,
    Tai,
    Uinteger,
    Uri,
)
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use

REGISTERED = "REGISTERED"
SUSPENDED = "SUSPENDED"

FQDN = r"([0-9A-Za-z]([-0-9A-Za-z]{0,61}[0-9A-Za-z])?\.)+[A-Za-z]{2,63}\.?"
_OCTET = r"(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)"
_GROUP = "(0|[1-9a-f][0-9a-f]{0,3})"
_GROUPS = f"({_GROUP}(:{_GROUP}){{0,6}})?"

_IPV4 = rf"({_OCTET}\.){{3}}{_OCTET}"
_IPV6 = f"({_GROUP}:){{7}}{_GROUP}|(?!(:*[0-9a-f]+(?![0-9a-f])){{8}}){_GROUPS}::{_GROUPS}"

Fqdn = Annotated[str, Meta(max_length=253), tolerant(FQDN, "host-name", f"{HOST_NAME}|{_IPV4}")]
Ipv4Addr = Annotated[str, tolerant(_IPV4, "host-name", HOST_NAME)]
StrictIpv4Addr = Annotated[str, pattern(_IPV4)]  # for an address that is compared as a number
Ipv6Addr = Annotated[str, tolerant(_IPV6, "host-name", f"(?=.*[G-Zg-z]){HOST_NAME}")]
QueryWord = Annotated[str, pattern(r"""(?!(null|None|undefined|<nil>|'.*')$)[^,|"\[\]]+""")]
"""One NF type, set id or DNN in a query. A list, quotes or a printed null would match no NF."""
Uint16 = Annotated[int, Meta(ge=0, le=65_535)]
Load = Annotated[int, Meta(ge=0, le=100)]
VendorId = Annotated[str, pattern(r"\d{6}")]
AmfSetId = Annotated[str, pattern("[0-3][A-Fa-f0-9]{2}")]
AmfRegionId = Annotated[str, pattern("[A-Fa-f0-9]{2}")]
Scope = Annotated[str, pattern("[a-zA-Z0-9_:-]+( [a-zA-Z0-9_:-]+)*")]
Pointers = Annotated[list[str], Meta(min_length=1, max_length=100)]  # each is tried on each change
_Compared = Annotated[list[T], Meta(min_length=1, max_length=256)]  # so is each of these


# A list of ExtSnssai or of PlmnIdNid, of which only what Snssai or PlmnId has is validated.
_COMPARED_WHOLE = Use.honoured(list[Object])
_ONE_NRF = Use.no_effect("needs another NRF to ask")


class PlmnIdNid(PlmnId):
    nid: Opt[Nid] = UNSET


class Guami(Message):
    plmnId: PlmnIdNid
    amfId: Annotated[str, pattern("[A-Fa-f0-9]{6}")]


class MlAnalyticsInfo(Message):
    attribute_uses = {
        "mlModelInterInfo flCapabilityType flTimeInterval nfTypeList nfSetIdList": Use.no_effect(
            "is not matched against the profiles"
        )
    }

    mlAnalyticsIds: Opt[NonEmpty[str]] = UNSET
    snssaiList: Opt[NonEmpty[Snssai]] = UNSET
    trackingAreaList: Opt[NonEmpty[Tai]] = UNSET


class IpEndPoint(Message):
    choices = (at_most_one("ipv4Address", "ipv6Address"),)

    ipv4Address: Opt[Ipv4Addr] = UNSET
    ipv6Address: Opt[Ipv6Addr] = UNSET
    transport: Opt[str] = UNSET
    port: Opt[Uint16] = UNSET


class NFServiceVersion(Message):
    apiVersionInUri: str
    apiFullVersion: str
    expiry: Opt[DateTime] = UNSET


class _Offer(Message, kw_only=True):
    """The attributes that a profile and a service both have."""

    attribute_uses = {
        "allowedSnpns allowedNssais sNssais": _COMPARED_WHOLE,
        "allowedNfDomains perPlmnSnssaiList": Use.honoured(unless="an entry is malformed"),
        "interPlmnFqdn capacity load loadTimeStamp recoveryTime supportedVendorSpecificFeatures"
        " selectionConditions canaryRelease exclusiveCanaryReleaseSelection"
        " defaultNotificationSubscriptions": Use.stored(),
    }

    fqdn: Opt[Fqdn] = UNSET
    interPlmnFqdn: Opt[Fqdn] = UNSET
    allowedPlmns: Opt[NonEmpty[PlmnId]] = UNSET
    allowedSnpns: Opt[NonEmpty[PlmnId]] = UNSET
    allowedNfTypes: Opt[NonEmpty[NfType]] = UNSET
    allowedNfDomains: Opt[NonEmpty[str]] = UNSET
    allowedNssais: Opt[NonEmpty[Snssai]] = UNSET
    priority: Opt[Uint16] = UNSET
    capacity: Opt[Uint16] = UNSET
    load: Opt[Load] = UNSET
    loadTimeStamp: Opt[DateTime] = UNSET
    recoveryTime: Opt[DateTime] = UNSET
    sNssais: Opt[NonEmpty[Snssai]] = UNSET
    perPlmnSnssaiList: Opt[NonEmpty[Object]] = UNSET
    vendorId: Opt[VendorId] = UNSET
    supportedVendorSpecificFeatures: Opt[NonEmptyMap[NonEmpty[Object]]] = UNSET
    selectionConditions: Opt[Object] = UNSET
    canaryRelease: Opt[bool] = UNSET
    exclusiveCanaryReleaseSelection: Opt[bool] = UNSET


class NFService(_Offer):
    attribute_uses = {
        "nfServiceStatus": Use.honoured(unless="it is unknown or CANARY_RELEASE"),
        "allowedScopesRuleSet": Use.of_feature("Allowed-ruleset"),
        "sharedServiceDataId": Use.refused("names shared data", by_handler=True),
        "versions scheme fqdn ipEndPoints apiPrefix callbackUriPrefixList priority vendorId"
        " oauth2Required perPlmnOauth2ReqList": Use.stored(),
    }

    serviceInstanceId: str
    serviceName: str
    versions: NonEmpty[NFServiceVersion]
    scheme: str
    nfServiceStatus: str
    ipEndPoints: Opt[NonEmpty[IpEndPoint]] = UNSET
    apiPrefix: Opt[str] = UNSET
    callbackUriPrefixList: Opt[NonEmpty[Object]] = UNSET
    defaultNotificationSubscriptions: Opt[NonEmpty[Object]] = UNSET
    allowedOperationsPerNfType: Opt[NonEmptyMap[NonEmpty[str]]] = UNSET
    allowedOperationsPerNfInstance: Opt[NonEmptyMap[NonEmpty[str]]] = UNSET
    allowedOperationsPerNfInstanceOverrides: Opt[bool] = UNSET
    allowedScopesRuleSet: Opt[NonEmptyMap[Object]] = UNSET
    supportedFeatures: Opt[SupportedFeatures] = UNSET
    nfServiceSetIdList: Opt[NonEmpty[str]] = UNSET
    oauth2Required: Opt[bool] = UNSET
    perPlmnOauth2ReqList: Opt[Object] = UNSET
    sharedServiceDataId: Opt[NfInstanceId] = UNSET


class NFProfile(_Offer):
    choices = (at_least_one("fqdn", "ipv4Addresses", "ipv6Addresses"),)
    attribute_uses = {
        "nfStatus": Use.honoured(unless="it is unknown or CANARY_RELEASE"),
        "snpnList": _COMPARED_WHOLE,
        "allowedRuleSet": Use.of_feature("Allowed-ruleset"),
        "sharedProfileDataId": Use.refused("names shared data", by_handler=True),
        "nfProfileChangesSupportInd nfProfilePartialUpdateChangesSupportInd": Use.no_effect(
            "allows a shorter answer, and this NRF always sends the whole profile", reported=False
        ),
        "nfProfileChangesInd": Use.no_effect("is for the NRF to set", default=False),
        "nfInstanceName collocatedNfInstances ipv4Addresses ipv6Addresses extLocality customInfo"
        " nfServicePersistence lcHSupportInd olcHSupportInd nfSetRecoveryTimeList hniList"
        " serviceSetRecoveryTimeList 5gDdnmfInfo gmlcInfo iwmscInfo mnpfInfo nrfInfo scpInfo"
        " seppInfo smsfInfo dcsfInfoList easdfInfoList mbSmfInfoList mbUpfInfoList mfInfoList"
        " mrfInfoList mrfpInfoList nsacfInfoList tsctsfInfoList": Use.stored(),
    }

    nfInstanceId: NfInstanceId
    nfType: NfType
    nfStatus: str
    nfInstanceName: Opt[str] = UNSET
    collocatedNfInstances: Opt[NonEmpty[Object]] = UNSET
    heartBeatTimer: Opt[Annotated[int, Meta(ge=1)]] = UNSET
    plmnList: Opt[NonEmpty[PlmnId]] = UNSET
    snpnList: Opt[NonEmpty[PlmnId]] = UNSET
    nsiList: Opt[NonEmpty[str]] = UNSET
    ipv4Addresses: Opt[NonEmpty[Ipv4Addr]] = UNSET
    ipv6Addresses: Opt[NonEmpty[Ipv6Addr]] = UNSET
    allowedRuleSet: Opt[NonEmptyMap[Object]] = UNSET
    locality: Opt[str] = UNSET
    extLocality: Opt[NonEmptyMap[str]] = UNSET
    customInfo: Opt[Object] = UNSET
    nfServicePersistence: Opt[bool] = UNSET
    nfServices: Opt[NonEmpty[NFService]] = UNSET
    nfServiceList: Opt[NonEmptyMap[NFService]] = UNSET
    nfProfileChangesSupportInd: Opt[bool] = UNSET
    nfProfilePartialUpdateChangesSupportInd: Opt[bool] = UNSET
    nfProfileChangesInd: Opt[bool] = UNSET
    defaultNotificationSubscriptions: Opt[list[Object]] = UNSET
    nfSetIdList: Opt[NonEmpty[NfSetId]] = UNSET
    servingScope: Opt[NonEmpty[str]] = UNSET
    lcHSupportInd: Opt[bool] = UNSET
    olcHSupportInd: Opt[bool] = UNSET
    nfSetRecoveryTimeList: Opt[NonEmptyMap[DateTime]] = UNSET
    serviceSetRecoveryTimeList: Opt[NonEmptyMap[DateTime]] = UNSET
    scpDomains: Opt[NonEmpty[str]] = UNSET
    hniList: Opt[NonEmpty[Fqdn]] = UNSET
    sharedProfileDataId: Opt[NfInstanceId] = UNSET
    ddnmfInfo: Opt[Object] = field(name="5gDdnmfInfo", default=UNSET)
    amfInfo: Opt[Object] = UNSET
    ausfInfo: Opt[Object] = UNSET
    bsfInfo: Opt[Object] = UNSET
    chfInfo: Opt[Object] = UNSET
    dccfInfo: Opt[Object] = UNSET
    gmlcInfo: Opt[Object] = UNSET
    iwmscInfo: Opt[Object] = UNSET
    lmfInfo: Opt[Object] = UNSET
    mfafInfo: Opt[Object] = UNSET
    mnpfInfo: Opt[Object] = UNSET
    nefInfo: Opt[Object] = UNSET
    nrfInfo: Opt[Object] = UNSET
    nssaafInfo: Opt[Object] = UNSET
    nwdafInfo: Opt[Object] = UNSET
    pcfInfo: Opt[Object] = UNSET
    scpInfo: Opt[Object] = UNSET
    seppInfo: Opt[Object] = UNSET
    smfInfo: Opt[Object] = UNSET
    smsfInfo: Opt[Object] = UNSET
    trustAfInfo: Opt[Object] = UNSET
    udmInfo: Opt[Object] = UNSET
    udrInfo: Opt[Object] = UNSET
    udsfInfo: Opt[Object] = UNSET
    upfInfo: Opt[Object] = UNSET
    aanfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    adrfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    amfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    ausfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    bsfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    chfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    dcsfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    easdfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    hssInfoList: Opt[NonEmptyMap[Object]] = UNSET
    mbSmfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    mbUpfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    mfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    mrfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    mrfpInfoList: Opt[NonEmptyMap[Object]] = UNSET
    nsacfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    nwdafInfoList: Opt[NonEmptyMap[Object]] = UNSET
    pcfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    pcscfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    smfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    tsctsfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    udmInfoList: Opt[NonEmptyMap[Object]] = UNSET
    udrInfoList: Opt[NonEmptyMap[Object]] = UNSET
    udsfInfoList: Opt[NonEmptyMap[Object]] = UNSET
    upfInfoList: Opt[NonEmptyMap[Object]] = UNSET


class SubscrCond(Message):
    """The attributes of all the alternatives. The NRF checks that they make up one of them."""

    attribute_uses = {
        "taiRangeList afEvents pfdData gpsiRanges externalGroupIdentifiersRanges"
        " servedFqdnList": Use.refused("is not evaluated (501)", by_handler=True),
        "conditionType nsiList nfTypeList smfServingArea taiList analyticsIds mlAnalyticsList"
        " servingNfTypeList servingNfSetIdList": Use.honoured(
            unless="it belongs to another kind of condition"
        ),
    }

    nfInstanceId: Opt[NfInstanceId] = UNSET
    nfInstanceIdList: Opt[NonEmpty[NfInstanceId]] = UNSET
    nfType: Opt[NfType] = UNSET
    serviceName: Opt[str] = UNSET
    conditionType: Opt[str] = UNSET
    serviceNameList: Opt[NonEmpty[str]] = UNSET
    nfSetId: Opt[NfSetId] = UNSET
    nfServiceSetId: Opt[str] = UNSET
    amfSetId: Opt[AmfSetId] = UNSET
    amfRegionId: Opt[AmfRegionId] = UNSET
    guamiList: Opt[_Compared[Guami]] = UNSET
    snssaiList: Opt[_Compared[Snssai]] = UNSET
    nsiList: Opt[NonEmpty[str]] = UNSET
    nfGroupId: Opt[str] = UNSET
    nfGroupIdList: Opt[NonEmpty[str]] = UNSET
    scpDomains: Opt[NonEmpty[str]] = UNSET
    nfTypeList: Opt[NonEmpty[NfType]] = UNSET
    smfServingArea: Opt[NonEmpty[str]] = UNSET
    taiList: Opt[_Compared[Tai]] = UNSET
    analyticsIds: Opt[NonEmpty[str]] = UNSET
    mlAnalyticsList: Opt[_Compared[MlAnalyticsInfo]] = UNSET
    servingNfTypeList: Opt[NonEmpty[NfType]] = UNSET
    servingNfSetIdList: Opt[NonEmpty[NfSetId]] = UNSET


class NotifCondition(Message):
    choices = (at_most_one("monitoredAttributes", "unmonitoredAttributes"),)

    monitoredAttributes: Opt[Pointers] = UNSET
    unmonitoredAttributes: Opt[Pointers] = UNSET


class SubscriptionData(Message):
    attribute_uses = {
        "reqSnssais reqSnpnList": _COMPARED_WHOLE,
        "reqNfFqdn": Use.honoured(unless="the subscriber is in another PLMN"),
        "reqNotifEvents": Use.honoured(unless="a value is unknown or SHARED_DATA_CHANGED"),
        "notifCondition": Use.honoured(unless="NF_PROFILE_CHANGED is not subscribed to"),
        "plmnId nid": Use.honoured(unless="the condition names NF instances"),
        "sharedDataIds onboardingCapability": Use.refused(
            "is not evaluated (501)", default=False, by_handler=True
        ),
        "subscriptionId nrfSupportedFeatures": Use.no_effect("is for the NRF to set"),
        "hnrfUri": _ONE_NRF,
        "reqPerPlmnSnssais targetHni": Use.no_effect("is not matched against the profiles"),
        "preferredLocality extPreferredLocality": Use.no_effect(
            "does not change the priority in a notified profile"
        ),
        "completeProfileSubscription": Use.of_feature(
            "Complete-Profile-Subscription", default=False
        ),
    }

    nfStatusNotificationUri: Uri
    reqNfInstanceId: Opt[NfInstanceId] = UNSET
    sharedDataIds: Opt[NonEmpty[str]] = UNSET
    subscrCond: Opt[SubscrCond] = UNSET
    subscriptionId: Opt[str] = UNSET
    validityTime: Opt[DateTime] = UNSET
    reqNotifEvents: Opt[NonEmpty[str]] = UNSET
    plmnId: Opt[PlmnId] = UNSET
    nid: Opt[Nid] = UNSET
    notifCondition: Opt[NotifCondition] = UNSET
    reqNfType: Opt[NfType] = UNSET
    reqNfFqdn: Opt[Fqdn] = UNSET
    reqSnssais: Opt[NonEmpty[Snssai]] = UNSET
    reqPerPlmnSnssais: Opt[NonEmpty[Object]] = UNSET
    reqPlmnList: Opt[NonEmpty[PlmnId]] = UNSET
    reqSnpnList: Opt[NonEmpty[PlmnId]] = UNSET
    servingScope: Opt[NonEmpty[str]] = UNSET
    requesterFeatures: Opt[SupportedFeatures] = UNSET
    nrfSupportedFeatures: Opt[SupportedFeatures] = UNSET
    hnrfUri: Opt[Uri] = UNSET
    onboardingCapability: Opt[bool] = UNSET
    targetHni: Opt[Fqdn] = UNSET
    preferredLocality: Opt[str] = UNSET
    extPreferredLocality: Opt[NonEmptyMap[NonEmpty[Object]]] = UNSET
    completeProfileSubscription: Opt[bool] = UNSET


class SubscriptionContext(Message):
    subscriptionId: str
    subscrCond: Opt[SubscrCond] = UNSET


class NotificationData(Message):
    event: str
    nfInstanceUri: Uri
    nfProfile: Opt[NFProfile] = UNSET
    profileChanges: Opt[NonEmpty[Object]] = UNSET
    sharedDataChanges: Opt[NonEmpty[Object]] = UNSET
    conditionEvent: Opt[str] = UNSET
    subscriptionContext: Opt[SubscriptionContext] = UNSET
    completeNfProfile: Opt[NFProfile] = UNSET


class OptionsResponse(Message):
    supportedFeatures: Opt[SupportedFeatures] = UNSET


class SearchResult(Message):
    validityPeriod: int
    nfInstances: list[NFProfile]
    numNfInstComplete: Opt[Uinteger] = UNSET
    nrfSupportedFeatures: Opt[SupportedFeatures] = UNSET
    preferredSearch: Opt[Object] = UNSET
    ignoredQueryParams: Opt[NonEmpty[str]] = UNSET


class AccessTokenReq(Message):
    """The fields of the form that nfsim reads."""

    attribute_uses = {
        "requesterPlmn requesterPlmnList requesterSnssaiList requesterSnpnList targetPlmn"
        " targetSnpn targetSnssaiList": Use.honoured(Object),  # each is compared as one value
        "requesterFqdn": Use.honoured(unless="the consumer is in another PLMN"),
        "hnrfAccessTokenUri": _ONE_NRF,
        "sourceNfInstanceId vendorId analyticsIds requesterInterIndList"
        " sourceVendorId": Use.no_effect("is neither checked nor put into the token"),
    }

    grant_type: str
    nfInstanceId: NfInstanceId
    scope: Scope
    nfType: Opt[NfType] = UNSET
    targetNfType: Opt[NfType] = UNSET
    targetNfInstanceId: Opt[NfInstanceId] = UNSET
    targetNfSetId: Opt[NfSetId] = UNSET
    targetNfServiceSetId: Opt[str] = UNSET
    targetPlmn: Opt[PlmnId] = UNSET
    targetSnpn: Opt[PlmnIdNid] = UNSET
    targetSnssaiList: Opt[_Compared[Snssai]] = UNSET
    targetNsiList: Opt[NonEmpty[str]] = UNSET
    requesterPlmn: Opt[PlmnId] = UNSET
    requesterPlmnList: Opt[NonEmpty[PlmnId]] = UNSET
    requesterSnpnList: Opt[NonEmpty[PlmnIdNid]] = UNSET
    requesterSnssaiList: Opt[_Compared[Snssai]] = UNSET
    requesterFqdn: Opt[Fqdn] = UNSET


class AccessTokenRsp(Message):
    access_token: str
    token_type: Literal["Bearer"]
    expires_in: Opt[int] = UNSET
    scope: Opt[Scope] = UNSET


class AccessTokenErr(Message):
    error: str
    error_description: Opt[str] = UNSET
    error_uri: Opt[Uri] = UNSET
