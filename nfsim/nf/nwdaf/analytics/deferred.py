"""The built-in analytics whose modules are imported when they are first asked for."""

import importlib
from collections import UserDict
from typing import Any

import msgspec

from nfsim.analytics import Analytic


class Deferred(msgspec.Struct, frozen=True):
    """What the NWDAF advertises of an analytic. A test compares it with the module's ANALYTIC."""

    event: str
    module: str
    """Its name in `builtin`."""
    features: str
    """Its own feature, and then its served extensions, with spaces between them."""
    by_request: bool = True
    has_predictions: bool = True
    aliases: tuple[str, ...] = ()

    def load(self) -> Analytic:
        module = importlib.import_module(f"nfsim.nf.nwdaf.analytics.builtin.{self.module}")
        analytic: Analytic = module.ANALYTIC
        return analytic


class ByName(UserDict[str, Any]):
    """Analytics by name. One that is Deferred is loaded when it is looked up."""

    def __getitem__(self, name: str) -> Analytic:
        found: Analytic | Deferred = self.data[name]
        if isinstance(found, Deferred):
            found = self.data[name] = found.load()
        return found


DEFERRED: tuple[Deferred, ...] = (
    Deferred("NSI_LOAD_LEVEL", "nsi_load", "NsiLoad NsiLoadExt"),
    Deferred("NF_LOAD", "nf_load", "NfLoad NfLoadExt"),
    Deferred(
        "NETWORK_PERFORMANCE",
        "network_performance",
        "NetworkPerformance NetworkPerformanceExt_eNA NetworkPerformanceExt_AIML",
    ),
    Deferred(
        "SERVICE_EXPERIENCE",
        "service_experience",
        "ServiceExperience ServiceExperienceExt ServiceExperienceExt2_eNA",
    ),
    Deferred(
        "UE_MOBILITY",
        "ue_mobility",
        "UeMobility UeMobilityExt UeMobilityExt2_eNA UeMobilityExt_AIML",
    ),
    Deferred(
        "UE_COMMUNICATION",
        "ue_communication",
        "UeCommunication UeCommunicationExt UeCommunicationExt_eNA",
        aliases=("UE_COMM",),
    ),
    Deferred(
        "USER_DATA_CONGESTION",
        "congestion",
        "UserDataCongestion UserDataCongestionExt UserDataCongestionExt2_eNA",
    ),
    Deferred(
        "QOS_SUSTAINABILITY",
        "qos_sustainability",
        "QoSSustainability QoSSustainExt_eNA QoSSustainabilityExt_eNA EnQoSSustainability",
    ),
    # Performance of data networks, WLANs and sessions
    Deferred(
        "DN_PERFORMANCE",
        "dn_performance",
        "DnPerformance DnPerformanceExt_AIML DnPerformanceExt_eNA",
    ),
    Deferred(
        "WLAN_PERFORMANCE",
        "wlan_performance",
        "WlanPerformance WlanPerformanceExt_AIML WlanPerfExt_eNA",
    ),
    Deferred("SM_CONGESTION", "sm_congestion", "SMCCE", has_predictions=False),
    Deferred(
        "RED_TRANS_EXP",
        "redundant_transmission",
        "RedundantTransmissionExp RedundantTransExpExt_eNA",
    ),
    # Traffic
    Deferred("DISPERSION", "dispersion", "Dispersion DispersionExt_eNA"),
    Deferred("E2E_DATA_VOL_TRANS_TIME", "transfer_time", "E2eDataVolTransTime"),
    Deferred("PDU_SESSION_TRAFFIC", "pdu_session_traffic", "PduSesTraffic", has_predictions=False),
    Deferred(
        "PFD_DETERMINATION",
        "pfd_determination",
        "PfdDetermination",
        by_request=False,
        has_predictions=False,
    ),
    # Positions
    Deferred("MOVEMENT_BEHAVIOUR", "positions.movement_behaviour", "MovementBehaviour"),
    Deferred("LOC_ACCURACY", "positions.location_accuracy", "LocAccuracy"),
    Deferred("RELATIVE_PROXIMITY", "positions.relative_proximity", "RelativeProximity"),
)
