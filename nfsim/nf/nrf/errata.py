"""Where 3GPP's texts overrule the NRF's OpenAPI files."""

from nfsim.plugin import Erratum

ERRATA = (
    Erratum(
        "TS29510_Nnrf_NFManagement.yaml",
        "/paths/~1subscriptions/post/callbacks",
        lambda callbacks: {"NFStatusNotify": callbacks["onNFStatusEvent"]},
        "TS 29.500 Annex B gives this callback a name of its own in 3gpp-Sbi-Callback",
    ),
    Erratum(
        "TS29510_Nnrf_NFManagement.yaml",
        "/components/schemas/NFProfileRegistrationError/allOf/1",
        None,
        "it makes every 400 list sharedDataIds, which the text asks of SHARED_DATA_ID_UNKNOWN only",
    ),
    Erratum(
        "TS29510_Nnrf_NFManagement.yaml",
        "/components/schemas/NfSetCond",
        lambda schema: schema | {"not": {"required": ["nfServiceSetId"]}},
        "an NfServiceSetCond may have nfSetId (6.1.6.2.55), and then fits two cases of a oneOf",
    ),
)
