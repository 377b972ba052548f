"""Profiles, and what does and does not match them by TS 29.510."""

from tests.support.nrf import SET, service, uuid

HOME = {"mcc": "001", "mnc": "01"}
OTHER_MNC, OTHER_MCC = HOME | {"mnc": "02"}, HOME | {"mcc": "002"}
NID = "00000000abc"
SNPN = HOME | {"nid": NID}
S1, S1A, S2 = {"sst": 1}, {"sst": 1, "sd": "00000a"}, {"sst": 2}
TAI = {"plmnId": HOME, "tac": "00000a"}
TAI_B = TAI | {"tac": "00000b"}
OTHER_TAIS = (TAI_B, TAI | {"plmnId": OTHER_MNC}, TAI | {"plmnId": OTHER_MCC}, TAI | {"nid": NID})
GUAMI = {"plmnId": HOME, "amfId": "cafe01"}
OTHER_GUAMIS = (
    GUAMI | {"amfId": "cafe02"},
    *(GUAMI | {"plmnId": each} for each in (OTHER_MNC, OTHER_MCC, SNPN)),
)
MODEL = {"mlAnalyticsIds": ["NF_LOAD"], "snssaiList": [S1], "trackingAreaList": [TAI]}
OTHER_MODELS = (
    MODEL | {"mlAnalyticsIds": ["UE_MOBILITY"]},
    MODEL | {"snssaiList": [S2]},
    MODEL | {"trackingAreaList": [TAI_B]},
)
SERVICE_SET = f"set1.sna.nfi{uuid(1)}.5gc.mnc001.mcc001"
IN_SERVICE_SET = {"nfServices": [service("a", nfServiceSetIdList=[SERVICE_SET])]}
IN_SET = {"nfSetIdList": [SET]}
SMF_INFO = {
    "sNssaiSmfInfoList": [
        {"sNssai": S1, "dnnSmfInfoList": [{"dnn": "ims", "dnaiList": ["edge"]}]},
        {"sNssai": S2, "dnnSmfInfoList": [{"dnn": "iot.mnc009.mcc001.gprs", "dnaiList": ["far"]}]},
    ]
}

# Each list of an NF, the parameter and the attribute that it is compared with, a value that it
# allows and one that it does not.
ALLOWED = (
    ({"allowedNfTypes": ["AMF"]}, "requester-nf-type", "reqNfType", "AMF", "PCF"),
    ({"allowedPlmns": [OTHER_MNC]}, "requester-plmn-list", "reqPlmnList", [OTHER_MNC], [OTHER_MCC]),
    (
        {"allowedSnpns": [SNPN]},
        "requester-snpn-list",
        "reqSnpnList",
        [SNPN],
        [HOME | {"nid": "1" * 11}],
    ),
    ({"allowedNssais": [S1]}, "requester-snssais", "reqSnssais", [S2, S1], [S1A]),
    (
        {"allowedNfDomains": [r"^lab\.example$"]},
        "requester-nf-instance-fqdn",
        "reqNfFqdn",
        "amf.LAB.example",
        "amf.other.example",
    ),
)

_MANDATORY = {
    "AMF": {"amfSetId": "3ff", "amfRegionId": "ff", "guamiList": [GUAMI | {"amfId": "ffffff"}]},
    "SMF": SMF_INFO,
    "UPF": {"sNssaiUpfInfoList": [{"sNssai": S1, "dnnUpfInfoList": [{"dnn": "ims"}]}]},
}


def block(nf_type, **attributes):
    """An info block with these attributes, and the mandatory ones."""
    return _MANDATORY.get(nf_type, {}) | attributes
