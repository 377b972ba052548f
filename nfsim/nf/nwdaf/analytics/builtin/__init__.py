"""The built-in analytics. These are imported at the start, and `deferred` lists the others."""

from nfsim.nf.nwdaf.analytics.builtin import abnormal_behaviour, slice_load
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.deferred import DEFERRED
from nfsim.nf.nwdaf.observations.kinds import KINDS

ANALYTICS = (slice_load.ANALYTIC, abnormal_behaviour.ANALYTIC)

CATALOGUE = Catalogue(
    ANALYTICS,
    KINDS,
    built_in=[each.event for each in ANALYTICS] + [each.event for each in DEFERRED],
)
"""For declarations only. A running NWDAF has its own, which may hold further analytics."""
