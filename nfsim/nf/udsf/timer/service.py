"""What Nudsf_Timer declares. Its handlers are called with a TimerService."""

from nfsim.nf.udsf.timer import tables, timers
from nfsim.nf.udsf.timer.listings import list_timers
from nfsim.nf.udsf.timer.routes import API
from nfsim.plugin import Service

SERVICE = Service(
    "timer",
    apis=(API,),
    migrations=tables.MIGRATIONS,
    deadlines={tables.TIMER: timers.on_due},
    listings={"Timers": list_timers},
)
