"""The model files that consumers download. A file never changes, so each has a URL of its own."""

import secrets

import msgspec

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.ml_model_provision import extension, tables
from nfsim.nf.nwdaf.ml_model_provision.training import TrainedModel
from nfsim.plugin import SECOND, Context, Transaction

PATH = "/nwdaf-files/v1/models/"
DELETION = "drop model file"
"""The kind of the deadline at which a file is deleted. Its key is the file's secret.

Its data is the model's id, if it has one.
"""


class PublishedModel(msgspec.Struct, frozen=True):
    """The present model of one accepted event. It is stored as JSON."""

    index: int
    """The event's place in mLEventSubscs."""
    secret: str
    """The last segment of the file's URL, which cannot be guessed."""
    digest: str
    validity: Object
    """The attributes of an MLEventNotif that say when and where the model applies."""
    id: int = 0
    """Its modelUniqueId, which it has only with the feature ModelProvisionExt."""


class ModelFiles:
    def __init__(self, ctx: Context, keep_seconds: float) -> None:
        self._ctx = ctx
        self._keep = round(keep_seconds * SECOND)

    def publish(
        self,
        tx: Transaction,
        subscription_id: str,
        document: Object,
        index: int,
        model: TrainedModel,
        *,
        has_id: bool,
    ) -> PublishedModel:
        """The model of an event in a subscription's `document`. By an id it can be monitored."""
        secret = secrets.token_urlsafe(16) + model.suffix
        tables.put_file(tx, secret, model.content)
        model_id = 0
        if has_id:
            purpose = extension.purpose_of(document, index)
            while not model_id or tables.model(tx, model_id):
                model_id = self._ctx.random.randint(1, tables.MAX_ID)
            tables.put_id(tx, model_id, subscription_id, index, purpose)
        return PublishedModel(index, secret, model.digest, model.validity, model_id)

    def delete_later(self, tx: Transaction, model: PublishedModel) -> None:
        """Keep the file for a while, since its consumer may not have downloaded it yet."""
        due = self._ctx.now() + self._keep
        self._ctx.deadlines.set(tx, DELETION, model.secret, due, model.id or None)

    def url(self, model: PublishedModel) -> str:
        return self._ctx.address.absolute(PATH + model.secret)
