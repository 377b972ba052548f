"""The NWDAF's input: observations of seven kinds, how they arrive, and how to read them.

**In the plugin.** The settings derive from `InputSettings`, and
the plugin's `controls`, `deadlines` and `commands()` include `CONTROLS`, `DEADLINES` and
`commands()`. Those expect an attribute `observations = Observations(ctx, on_arrival)`, whose
`seed(tx)` and `start()` the plugin calls from its own, and whose `observe` the handle offers.

`async on_arrival(arrival)` is told the kind and the time span of rows that have become visible.
An upload awaits it before it answers; after `Observations.add` it runs as a job. Calls may
overlap. Seed data does not call it.

**Reading.** Each kind has a view of its visible rows, `KINDS[name].view`, such as nwdaf_nf_load.
Its columns are `id` (the order of loading), `time` (microseconds) and those in kinds.py, with
NULL for what was not given. The views of ue-traffic, ue-event and service-experience also have
mcc, mnc, tac, cellId, gpsi, groupId and servingNfId, from the UE's latest location at the row's
time. Hex ids and UUIDs are in lower case, and SQL compares them, and dnn, in any case. `groupId`
holds a UE's groups with spaces between them.

Every view has an index on `time`, and one on (column, time) for each of `Kind.indexed`.
`select`, `exists`, `latest` and `locations_at` cover the usual reads, and `conditions` gives
their WHERE clause to other SQL. Run them in `Store.scan`.
"""

from nfsim.nf.nwdaf.observations.batches import Arrival
from nfsim.nf.nwdaf.observations.kinds import KINDS, Kind
from nfsim.nf.nwdaf.observations.loading import DEADLINES, InputSettings, Observations
from nfsim.nf.nwdaf.observations.reading import conditions, exists, latest, locations_at, select
from nfsim.nf.nwdaf.observations.routes import CONTROLS, commands

__all__ = [
    "CONTROLS",
    "DEADLINES",
    "KINDS",
    "Arrival",
    "InputSettings",
    "Kind",
    "Observations",
    "commands",
    "conditions",
    "exists",
    "latest",
    "locations_at",
    "select",
]
