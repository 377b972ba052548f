"""The optional features of the two analytics APIs (TS 29.520 V18 5.1.8 and 5.2.8)."""

from nfsim.analytics import Feature

# Each with its number in Nnwdaf_EventsSubscription, and in Nnwdaf_AnalyticsInfo. Where the two
# spell a name differently, this is the spelling of the first.
_NUMBERS = {
    "ServiceExperience": (1, 4),
    "UeMobility": (2, 1),
    "UeCommunication": (3, 2),
    "QoSSustainability": (4, 5),
    "AbnormalBehaviour": (5, 6),
    "UserDataCongestion": (6, 7),
    "NfLoad": (7, 8),
    "NetworkPerformance": (8, 3),
    "NsiLoad": (9, 9),
    "ES3XX": (10, None),
    "EneNA": (11, 10),
    "UserDataCongestionExt": (12, 11),
    "Aggregation": (13, 12),
    "NsiLoadExt": (14, 13),
    "ServiceExperienceExt": (15, 14),
    "SMCCE": (None, 15),
    "DnPerformance": (16, 21),
    "NfLoadExt": (17, 16),
    "Dispersion": (18, 17),
    "RedundantTransmissionExp": (19, 18),
    "WlanPerformance": (20, 19),
    "UeCommunicationExt": (21, 38),
    "UeMobilityExt": (22, 20),
    "AnaCtxTransfer": (23, 22),
    "AnaSubTransfer": (24, None),
    "UserConsent": (25, 23),
    "TermRequest": (26, None),
    "ENAExt": (27, 46),
    "EnAbnormalBehaviour": (28, 37),
    "EnQoSSustainability": (29, None),
    "UserDataCongestionExt2_eNA": (30, 24),
    "UeMobilityExt2_eNA": (31, 25),
    "UeCommunicationExt_eNA": (32, 26),
    "NetworkPerformanceExt_eNA": (33, 27),
    "QoSSustainabilityExt_eNA": (34, 42),
    "QoSSustainExt_eNA": (None, 39),  # 5.2.8 gives this name to both 39 and 42
    "PartialAnalyticsSubTransfer": (35, None),
    "PfdDetermination": (37, None),
    "ServiceExperienceExt2_eNA": (38, 28),
    "DnPerformanceExt_AIML": (39, 29),
    "UeMobilityExt_AIML": (40, 30),
    "PduSesTraffic": (41, 31),
    "E2eDataVolTransTime": (42, 35),
    "DispersionExt_eNA": (43, 32),
    "WlanPerformanceExt_AIML": (44, 33),
    "NetworkPerformanceExt_AIML": (45, 34),
    "DnPerformanceExt_eNA": (46, 41),
    "AnalyticsAccuracy": (47, 36),
    "RedundantTransExpExt_eNA": (48, None),
    "WlanPerfExt_eNA": (49, 40),
    "MovementBehaviour": (50, 43),
    "LocAccuracy": (51, 44),
    "RelativeProximity": (52, 45),
    "StatisticsFailure": (53, None),
    "RoamingAnalytics": (54, 47),
    "PredictionError": (55, 48),
    "EnAnaCtxTransfer": (None, 49),
}

FEATURES = {name: Feature(name, *numbers) for name, numbers in _NUMBERS.items()}
"""All that Release 18 defines, whether or not they are served."""

OF_NO_ANALYTIC = (
    "AnaCtxTransfer",
    "AnalyticsAccuracy",
    "AnaSubTransfer",
    "PartialAnalyticsSubTransfer",
    "ES3XX",
    "ENAExt",
    "EnAnaCtxTransfer",
    "EneNA",
    "EnAbnormalBehaviour",  # V18.14.0 marks no attribute and no behaviour with it
    "PredictionError",
    "StatisticsFailure",
    "TermRequest",
)
"""The served features that belong to the APIs as a whole."""

BASES = {
    "UserDataCongestionExt2_eNA": "UserDataCongestionExt",
    "UeMobilityExt2_eNA": "UeMobilityExt",
    "EnAbnormalBehaviour": "AbnormalBehaviour",
    "StatisticsFailure": "EneNA",
    "EnAnaCtxTransfer": "AnaCtxTransfer",
}
"""The feature that each of these requires. Other extensions require that of their analytic."""
