"""Where the text of TS 29.520 5.6 overrules its OpenAPI file."""

from nfsim.plugin import Erratum

ERRATA = (
    Erratum(
        "TS29520_Nnwdaf_MLModelMonitor.yaml",
        "/components/schemas/MLModelMonitorReg/properties",
        lambda properties: properties | {"suppFeat": {"type": "string"}},
        "the text gives a registration the attribute suppFeat, and the file lacks it",
    ),
)
