"""The analytics that are served, by the names that the two APIs give them."""

from nfsim.nf.nwdaf.analytics import (
    abnormal_behaviour,
    congestion,
    network_performance,
    nf_load,
    nsi_load,
    qos_sustainability,
    service_experience,
    slice_load,
    ue_communication,
    ue_mobility,
)

ANALYTICS = (
    slice_load.ANALYTIC,
    nsi_load.ANALYTIC,
    nf_load.ANALYTIC,
    network_performance.ANALYTIC,
    service_experience.ANALYTIC,
    ue_mobility.ANALYTIC,
    ue_communication.ANALYTIC,
    abnormal_behaviour.ANALYTIC,
    congestion.ANALYTIC,
    qos_sustainability.ANALYTIC,
)

_OLD_SPELLING = {"UE_COMM": ue_communication.ANALYTIC}

BY_EVENT = {each.event: each for each in ANALYTICS} | _OLD_SPELLING
"""By NwdafEvent, as in subscriptions."""
BY_EVENT_ID = {each.event_id or each.event: each for each in ANALYTICS} | _OLD_SPELLING
"""By EventId, as in requests."""
