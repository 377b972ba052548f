"""Collection: subscribing at other NFs, and turning what they report into observations.

**In the plugin.** The settings derive from `CollectionSettings`,
and the plugin includes `CALLBACKS`, `CONTROLS`, `DEADLINES` and `LISTINGS`. Those expect an
attribute `collection = Collection(ctx, observations)`, whose `start()` it calls last in its own.

**Listening.** Each function in `collection.listeners` is called as
`listener(tx, source, notifications, subscription)`, in the transaction that takes reports in:

- `source` is "af", "amf", "smf", "upf" or "nrf": a key of `core.reporting.reports.SOURCES`.
- `notifications` is a list of plain documents in that source's own form, valid for its attribute
  of DataNotification. Each report comes once, even if it is sent again, is replayed after a new
  subscription, or arrives through two subscriptions. History from an ADRF does not come at all.
- `subscription` is the DataSubscription that brought them, such as {"afDataSub": {...}}, with a
  callback URI that leads nowhere. A UPF's reports may come with an smfDataSub.

**Collecting for a consumer.** `ensure(tx, key, data_subscription)` subscribes to those events of
a valid DataSubscription that no configured source brings already, and replaces what `key` had
before. Equal wishes share a subscription. It returns False, with nothing subscribed, for a source
that is not among the five. `release(tx, key)` ends it. `await available(data_subscription)` tells
beforehand whether any producer is known, and raises TransportError if the NRF cannot be asked.
Both take `instance_id` and `set_id`, for a consumer that names its producer.

`collection.directory.aliases(names)` completes the UE facts of a report (`supi:…`, `gpsi:…`)
with the other names and the groups that the `subscribers` table gives that UE.
"""

from nfsim.nf.nwdaf.collection.collector import DEADLINES, Collection
from nfsim.nf.nwdaf.collection.intake import YIELDS
from nfsim.nf.nwdaf.collection.routes import CALLBACKS, CONTROLS, LISTINGS
from nfsim.nf.nwdaf.collection.settings import CollectionSettings

__all__ = [
    "CALLBACKS",
    "CONTROLS",
    "DEADLINES",
    "LISTINGS",
    "YIELDS",
    "Collection",
    "CollectionSettings",
]
