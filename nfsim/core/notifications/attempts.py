"""Makes one attempt at a notification, at the URI that the consumer's earlier answers call for."""

import functools
from collections import OrderedDict
from collections.abc import Mapping

from nfsim.core.client.outbound import Outbound
from nfsim.core.client.retry import AttemptResult, classify
from nfsim.core.http.messages import Response, Throttled, TransportError
from nfsim.core.notifications.outcomes import Sender
from nfsim.core.notifications.tables import SINGLE_PREFIX, Delivery

_MAX_URI_OVERRIDES = 10_000  # how many queues' 308 or 404 are remembered

QueueName = tuple[str, str]  # the NF and its queue
Attempt = tuple[AttemptResult, Response | None, str]  # the last is the error


class Attempts:
    def __init__(self, outbound: Outbound, senders: Mapping[str, Sender]) -> None:
        self._outbound = outbound
        self._senders = senders
        self._uri_overrides: OrderedDict[QueueName, tuple[str, str | None]] = OrderedDict()
        """For a queue's URI: where a 308 moved it to, or None after a 404."""

    async def make(self, name: QueueName, delivery: Delivery, body: bytes) -> Attempt:
        original, uri = self._uri_overrides.get(name, ("", None))
        if original != delivery.uri:
            uri = delivery.uri
        if uri is None:
            return AttemptResult.REFUSED, None, "not sent: the consumer did not know an earlier one"
        info = f"idempotency-key={delivery.idempotency_key}"
        headers = delivery.headers | {
            "3gpp-sbi-callback": delivery.callback,
            "3gpp-sbi-request-info": info + ("; retrans=true" if delivery.attempts else ""),
        }
        try:
            response = await self._outbound.send(
                self._senders[delivery.nf].nf,
                delivery.callback,
                "POST",
                uri,
                headers,
                body,
                marks=tuple(delivery.marks.split()),
                on_moved=functools.partial(self.override_uri, name, delivery.uri),
            )
        except Throttled:
            raise
        except TransportError as error:
            return (
                AttemptResult.RETRY if error.retryable else AttemptResult.REFUSED,
                None,
                str(error),
            )
        if response.ok:
            return AttemptResult.DELIVERED, response, ""
        return (
            classify(response),
            response,
            f"answered {response.status} {response.cause or ''}".strip(),
        )

    def override_uri(self, name: QueueName, uri: str, moved_to: str | None) -> None:
        if not name[1].startswith(SINGLE_PREFIX):
            self._uri_overrides[name] = uri, moved_to
            if len(self._uri_overrides) > _MAX_URI_OVERRIDES:
                self._uri_overrides.popitem(last=False)

    def forget_override(self, name: QueueName) -> None:
        self._uri_overrides.pop(name, None)

    def forget_all_overrides(self) -> None:
        self._uri_overrides.clear()
