"""One change of a profile, and what each subscriber is told of it."""

import hashlib
from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.nf.nrf import views
from nfsim.nf.nrf.matching.producer import Producer
from nfsim.nf.nrf.nf_management import conditions, topics
from nfsim.plugin import dump_json

# Subscriptions that differ only in these get the same events.
_NOT_ASKING = ("subscriptionId", "nfStatusNotificationUri", "validityTime")
_MAX_TOPICS = 500  # of one lookup; a profile with more is compared with every subscription


class Event(NamedTuple):
    attributes: Object
    """Those of the NotificationData, other than nfProfile."""
    ending: bytes
    """The end of its JSON text, from nfProfile on. The outbox stores it once for all."""


def question_of(subscription: Object) -> bytes:
    """Equal for subscriptions that get the same events."""
    return hashlib.sha256(dump_json(views.without(subscription, _NOT_ASKING))).digest()


class Change:
    def __init__(
        self, instance_id: str, old: Object | None, new: Object | None, plmn: Object
    ) -> None:
        """`old` is None for a new NF, and `new` for one that has left."""
        self.instance_id = instance_id
        self.is_registration = old is None
        self._old, self._new = (Producer(each, plmn) if each else None for each in (old, new))
        found = {topic for each in (old, new) if each for topic in topics.of_profile(each)}
        self.topics = found if len(found) <= _MAX_TOPICS else set()
        """Those of the subscriptions that it may concern. Empty stands for all."""
        self._events: dict[bytes, Event | None] = {}
        self.endings: dict[bytes, bytes] = {}
        """Each distinct `Event.ending` so far, as key and as value."""

    def event_for(self, subscription: Object, question: bytes) -> Event | None:
        """It is worked out once for each question."""
        if question not in self._events:
            data = conditions.event_for(subscription, self._old, self._new)
            self._events[question] = self._encoded(data) if data else None
        return self._events[question]

    def _encoded(self, data: Object) -> Event:
        profile = data.pop("nfProfile", None)
        ending = b',"nfProfile":%b}' % dump_json(profile) if profile else b"}"
        return Event(data, self.endings.setdefault(ending, ending))
