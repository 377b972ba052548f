"""The object that the handlers of Nudsf_DataRepository are called with."""

from nfsim.nf.udsf.changes import Changes
from nfsim.nf.udsf.data_repository.subscriptions import DataChangeSubscriptions
from nfsim.nf.udsf.data_repository.tables.records import RECORDS, TTL
from nfsim.nf.udsf.deletions import Deletions
from nfsim.nf.udsf.settings import Ctx


class DataRepository:
    def __init__(self, ctx: Ctx) -> None:
        self.ctx = ctx
        self.subscriptions = DataChangeSubscriptions(ctx)
        self.notifications = self.subscriptions.notifications
        self.changes = Changes()
        self.deletions = Deletions(
            ctx, RECORDS, self.changes, TTL, self.notifications.send_some_owed
        )
