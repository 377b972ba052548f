"""Configurations by which the MFAF sends the DCCF a copy of what a producer notifies there.

The DCCF needs that to serve a request that such a subscription covers but does not equal, and to
know the latest reports for an immediate report. A copy ends with the subscription at the producer.
"""

import secrets

from msgspec.structs import replace

from nfsim.datatypes.base import Object
from nfsim.exposure import UpstreamSubscription
from nfsim.nf.dccf.data_management.messaging import Messaging, request_of
from nfsim.nf.dccf.data_management.requests import CALLBACK_ROOT
from nfsim.plugin import Context, Problem, Reader, Transaction

_USER = "copy-"  # before the id of an upstream, or before the reservation that is making the copy


class Copies:
    def __init__(self, ctx: Context, name: str, messaging: Messaging) -> None:
        self._ctx, self._messaging, self._configurations = ctx, messaging, messaging.configurations
        self._path = f"{CALLBACK_ROOT}/{name}/copies"
        ctx.at_start(self._update_uris)

    @staticmethod
    def upstream_of(user: str) -> str | None:
        """The id of the upstream, if this user of a configuration stands for its copy."""
        return user.removeprefix(_USER) if user.startswith(_USER) else None

    def exists(self, db: Reader, upstream_id: str) -> bool:
        return self._configurations.used_by(db, _USER + upstream_id) is not None

    async def check(self, upstream_id: str) -> Object | None:
        """The MfafNotiInfo of an upstream's copy, if the MFAF has one. Raises a Problem."""
        return await self._messaging.update(_USER + upstream_id)

    async def make(self, reservation: str, upstream_id: str, shared: Object) -> None:
        """`shared` is the MfafNotiInfo. It ends with the reservation unless `keep` follows."""
        configuration_id = secrets.token_hex(16)  # it is also the secret of the callback
        message = {
            "notificationURI": self._uri(configuration_id),
            "correId": upstream_id,
            "mfafNotiInfo": shared,
        }
        await self._messaging.configure(_USER + reservation, request_of(message), configuration_id)

    def keep(self, tx: Transaction, reservation: str, upstream_id: str) -> None:
        if made := self._configurations.used_by(tx, _USER + reservation):
            self._configurations.join(tx, _USER + upstream_id, made)
            self.release(tx, reservation)

    def release(self, tx: Transaction, owner: str) -> None:
        """`owner` is a reservation, or the id of an upstream."""
        self._configurations.release(tx, _USER + owner)

    def called(self, db: Reader, configuration_id: str) -> str:
        """The id of the upstream whose reports a callback brings, or else 404."""
        found = self._configurations.get(db, configuration_id)
        if not (found and self._is_copy(db, found)):
            raise Problem(404, "SUBSCRIPTION_NOT_FOUND", "there is no such configuration")
        return str(found.request.body["messageConfigurations"][0]["correId"])

    def _is_copy(self, db: Reader, configuration: UpstreamSubscription) -> bool:
        return any(map(self.upstream_of, self._configurations.users(db, configuration.id)))

    def _uri(self, configuration_id: str) -> str:
        return self._ctx.address.absolute(f"{self._path}/{configuration_id}")

    def _update_uris(self, tx: Transaction) -> None:
        """At a start, which may be at another address. The next check tells the MFAF."""
        for each in self._configurations.all(tx):
            if self._is_copy(tx, each):
                (message,) = each.request.body["messageConfigurations"]
                messages = [message | {"notificationURI": self._uri(each.id)}]
                revised = replace(each.request, body={"messageConfigurations": messages})
                self._configurations.revise(tx, each.id, revised)
