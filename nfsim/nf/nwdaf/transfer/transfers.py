"""The entry points of transfers. Each imports its module when it is first needed."""

from functools import cached_property
from typing import TYPE_CHECKING

from nfsim.datatypes.nwdaf_transfer import AnalyticsSubscriptionsTransfer
from nfsim.nf.nwdaf.transfer.messages import TransferCommand
from nfsim.nf.nwdaf.transfer.subscriptions import PreparedTransfers, TransferableSubscriptions
from nfsim.plugin import Call, Deadline, Response, json_response

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.ml_model_monitor.subscriptions import MonitorSubscriptions
    from nfsim.nf.nwdaf.transfer.source import Source
    from nfsim.nf.nwdaf.transfer.target import TransferRequest


class Transfers:
    def __init__(self, subscriptions: TransferableSubscriptions) -> None:
        self.ctx = subscriptions.ctx
        self._subscriptions = subscriptions
        self._prepared = PreparedTransfers(self.ctx)

    # As target

    def _request(self, call: Call[AnalyticsSubscriptionsTransfer]) -> "TransferRequest":
        from nfsim.nf.nwdaf.transfer.target import TransferRequest

        return TransferRequest(self._subscriptions, self._prepared, call)

    async def create(self, call: Call[AnalyticsSubscriptionsTransfer]) -> Response:
        return await self._request(call).create()

    async def replace(self, call: Call[AnalyticsSubscriptionsTransfer]) -> Response:
        return await self._request(call).replace(call.path["transferId"])

    async def delete(self, call: Call[None]) -> Response:
        return await self._prepared.delete(call)

    # As source

    @cached_property
    def source(self) -> "Source":
        from nfsim.nf.nwdaf.transfer.source import Source

        return Source(self._subscriptions)

    async def get_context(self, monitor: "MonitorSubscriptions", call: Call[None]) -> Response:
        from nfsim.nf.nwdaf.transfer.context import get_context

        return await get_context(self._subscriptions, monitor, call)

    async def hand_over(self, call: Call[TransferCommand]) -> Response:
        """Hands an analytics subscription to another NWDAF."""
        return json_response(200, await self.source.carry_out(call.body))

    async def on_handover(self, deadline: Deadline) -> None:
        await self.source.on_handover(deadline)

    async def on_cancellation(self, deadline: Deadline) -> None:
        await self.source.on_cancellation(deadline)
