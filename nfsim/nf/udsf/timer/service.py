"""What Nudsf_Timer declares. Its handlers are called with the plugin's context."""

from nfsim.nf.udsf.timer import timers
from nfsim.nf.udsf.timer.listings import list_timers
from nfsim.nf.udsf.timer.routes import API
from nfsim.plugin import Service

SERVICE = Service(
    "timer",
    apis=(API,),
    deadlines={timers.TIMER: timers.on_due},
    listings={"Timers": list_timers},
)
