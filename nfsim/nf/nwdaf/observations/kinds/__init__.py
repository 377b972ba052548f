"""The built-in kinds of observation. To add one, write its module and list it here."""

from nfsim.nf.nwdaf.observations.kinds import (
    cell,
    dn_performance,
    inactivity_timer,
    nf_load,
    redundant_transmission,
    service_experience,
    slice_load,
    sm_congestion,
    ue_event,
    ue_location,
    ue_position,
    ue_traffic,
    wlan,
)

KINDS = (
    nf_load.KIND,
    slice_load.KIND,
    ue_location.KIND,
    ue_traffic.KIND,
    ue_event.KIND,
    service_experience.KIND,
    cell.KIND,
    dn_performance.KIND,
    ue_position.KIND,
    wlan.KIND,
    sm_congestion.KIND,
    redundant_transmission.KIND,
    inactivity_timer.KIND,
)
