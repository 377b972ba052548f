"""The route that tells who subscribes to whom, from the tables that all subscription APIs share."""

import re
from collections.abc import Iterator
from urllib.parse import unquote

import msgspec

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.base.documents import load_json
from nfsim.core.http.messages import Response, json_response
from nfsim.rig.control.documents import Document
from nfsim.rig.control.own_nfs import OwnNfs
from nfsim.rig.rig import Rig
from nfsim.store import Reader

MAX_LISTED = 500  # at each NF, of each NF at other producers, and at all mocks
_MAX_CALLBACKS, _MAX_EVENTS, _MAX_URI = 5, 10, 500  # of one subscription
_READ_BYTES = 8_000  # of a document, in which its events are looked for
_EVENT = rb'"(?:event|eventType|type|mLEvent)"\s*:\s*"([A-Z][A-Z0-9_]{1,60})"'
_OF_NF = "owner > :nf || '.' AND owner < :nf || '/'"  # "/" is the character after "."


class ListedSubscription(Document):
    id: str
    consumer: str | None
    """The name of an NF of this simulator. It is null for any other consumer."""
    producer: str
    """The name of an NF of this simulator, or else the producer's NF type."""
    is_external: bool
    """Whether the producer is outside this simulator, or has not been found yet."""
    events: list[str]
    callbacks: list[str]
    state: str


class SubscriptionList(Document):
    subscriptions: list[ListedSubscription]
    truncated: bool


class _Request(msgspec.Struct):
    nf_type: str
    body: msgspec.Raw


class _Upstream(msgspec.Struct):
    """What is needed here of a stored UpstreamSubscription."""

    id: str
    order: _Request
    state: str = "pending"
    location: str | None = None


class _Lister:
    def __init__(self, rig: Rig) -> None:
        self._nfs, self._own = list(rig.runtime.selections), OwnNfs(rig)
        self._address, self._now = rig.sinks.address, rig.runtime.clock.now()
        self._subscribers: dict[str, str] = {}
        """Which of our NFs has made a subscription at another of them, by its id."""

    def read(self, db: Reader) -> SubscriptionList:
        made = [self._made_by(db, nf) for nf in self._nfs]
        groups = [list(self._at_nf(db, nf)) for nf in self._nfs] + [list(self._at_mocks(db))]
        truncated = any(len(group) > MAX_LISTED for group in groups + made)
        listed = [each for group in groups + made for each in group[:MAX_LISTED] if each]
        return SubscriptionList(listed, truncated)

    def _made_by(self, db: Reader, nf: str) -> list[ListedSubscription | None]:
        """None stands for one at an NF of this process, which is listed from that NF's side."""
        found: list[ListedSubscription | None] = []
        sql = f"SELECT upstream FROM exposure_upstreams WHERE {_OF_NF} LIMIT {MAX_LISTED + 1}"
        for (stored,) in db.each(sql, {"nf": nf}):
            made = msgspec.json.decode(stored, type=_Upstream)
            if made.location and made.location.startswith("/"):
                self._subscribers[_last_segment(made.location)] = nf
                found.append(None)
            else:
                name, events = (made.location or made.id)[:_MAX_URI], _events(made.order.body)
                producer = made.order.nf_type
                found.append(ListedSubscription(name, nf, producer, True, events, [], made.state))
        return found

    def _at_nf(self, db: Reader, nf: str) -> Iterator[ListedSubscription]:
        # One without endpoints, as for storage in the ADRF, only makes the NF subscribe elsewhere.
        sql = (
            f"SELECT id, endpoints, substr(document, 1, {_READ_BYTES})"
            " FROM exposure_subscriptions JOIN exposure_documents USING (owner, id)"
            f" WHERE {_OF_NF} AND NOT finished AND length(endpoints) > 2 LIMIT {MAX_LISTED + 1}"
        )
        for name, endpoints, document in db.each(sql, {"nf": nf}):
            yield self._listed(nf, name, _events(document), [e[0] for e in load_json(endpoints)])

    def _at_mocks(self, db: Reader) -> Iterator[ListedSubscription]:
        if not db.value("SELECT 1 FROM sqlite_master WHERE name = 'core_mock_targets'"):
            return
        sql = (
            f"SELECT path, json_group_array(DISTINCT uri), substr(document, 1, {_READ_BYTES})"
            " FROM core_mock_targets LEFT JOIN core_mock_resources USING (path)"
            f" WHERE expiry IS NULL OR expiry > ? GROUP BY path LIMIT {MAX_LISTED + 1}"
        )
        for path, uris, document in db.each(sql, (self._now,)):
            if nf := self._own.serving("DELETE", path)[0]:
                yield self._listed(nf, path, _events(document or b""), load_json(uris))

    def _listed(self, nf: str, name: str, events: list[str], uris: list[str]) -> ListedSubscription:
        consumer = (
            self._subscribers.get(_last_segment(name)) or self._own.serving("POST", uris[0])[0]
        )
        callbacks = [self._address.absolute(uri)[:_MAX_URI] for uri in uris[:_MAX_CALLBACKS]]
        return ListedSubscription(name, consumer, nf, False, events, callbacks, "active")


def _last_segment(path: str) -> str:
    return unquote(path.rpartition("/")[2])


def _events(document: bytes | msgspec.Raw) -> list[str]:
    names = dict.fromkeys(re.findall(_EVENT, memoryview(document)[:_READ_BYTES]))
    return [bytes(name).decode() for name in names][:_MAX_EVENTS]


async def get_subscriptions(rig: Rig, call: Call) -> Response:
    """Lists the subscriptions in force, each with its consumer and its producer."""
    return json_response(200, await rig.runtime.store.scan(_Lister(rig).read))


ROUTES = (
    Route(
        "GET",
        "/subscriptions",
        "GetSubscriptions",
        get_subscriptions,
        responses={200: SubscriptionList},
    ),
)
