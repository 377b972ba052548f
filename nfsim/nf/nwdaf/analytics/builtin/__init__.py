"""The built-in analytics. These are imported at the start, and `deferred` lists the others."""

from nfsim.nf.nwdaf.analytics.builtin import (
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
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.deferred import DEFERRED
from nfsim.nf.nwdaf.observations.kinds import KINDS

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

CATALOGUE = Catalogue(
    ANALYTICS,
    KINDS,
    built_in=[each.event for each in ANALYTICS] + [each.event for each in DEFERRED],
)
"""For declarations only. A running NWDAF has its own, which may hold further analytics."""
