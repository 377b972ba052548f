"""Where the text of TS 29.520 overrules its OpenAPI files."""

from nfsim.plugin import Erratum

ERRATA = (
    Erratum(
        "TS29520_Nnwdaf_EventsSubscription.yaml",
        "/components/schemas/EventSubscription/properties",
        lambda properties: properties | {"snssais": properties["snssaia"]},
        "the text calls the attribute snssais, and the file snssaia",
    ),
    Erratum(
        "TS29520_Nnwdaf_EventsSubscription.yaml",
        "/components/schemas/NfLoadLevelInformation/allOf",
        lambda rules: [
            {"anyOf": [*rule["anyOf"], {"required": ["nfLoadAvgInAoi"]}]}
            if "anyOf" in rule
            else rule
            for rule in rules
        ],
        "the text lets nfLoadAvgInAoi be the only figure, as its subset requires",
    ),
    Erratum(
        "TS29520_Nnwdaf_AnalyticsInfo.yaml",
        "/components/schemas/EventFilter/not",
        {"required": ["anySlice", "snssais"], "properties": {"anySlice": {"enum": [True]}}},
        "the text lets anySlice have its default value, false, beside snssais",
    ),
    Erratum(
        "TS29520_Nnwdaf_MLModelProvision.yaml",
        "/components/schemas/NwdafMLModelProvSubsc/properties",
        lambda properties: properties | {"evtReq": properties["eventReq"]},
        "the text of V17.3.0 calls the attribute evtReq, and the file eventReq",
    ),
)
