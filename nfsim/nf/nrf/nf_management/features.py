"""The features of Nnrf_NFManagement that are served (TS 29.510 6.1.9)."""

from nfsim.plugin import FeatureTable

SERVICE_MAP = "Service-Map"
INTER_PLMN_FQDN = "Inter-Plmn-Fqdn"

FEATURES = FeatureTable({1: SERVICE_MAP, 3: INTER_PLMN_FQDN})
