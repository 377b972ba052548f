"""What the handlers of Nadrf_MLModelManagement are given."""

from nfsim.nf.adrf.ml_model_management.files import Files
from nfsim.nf.adrf.settings import AdrfSettings
from nfsim.plugin import Context


class ModelRepository:
    def __init__(self, ctx: Context[AdrfSettings]) -> None:
        self.ctx = ctx
        self.files = Files(ctx)
