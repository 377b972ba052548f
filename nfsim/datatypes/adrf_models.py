"""Nadrf_MLModelManagement (TS 29.575 5.2.6)."""

from typing import Annotated, TypeVar

from msgspec import UNSET, Meta

from nfsim.datatypes.base import Message, NonEmpty, Opt, at_least_one, exactly_one, unneeded
from nfsim.datatypes.common import NfInstanceId, SupportedFeatures, Uinteger, Uri
from nfsim.datatypes.uses import Use

T = TypeVar("T")

Models = Annotated[list[T], Meta(min_length=1, max_length=100)]  # each may cost a download


class MLModelAddr(Message):
    choices = (exactly_one("mLModelUrl", "mlFileFqdn"),)
    attribute_uses = {
        "mLModelUrl": Use.honoured(unless="mlModels holds the same model"),
        "mlFileFqdn": Use.stored(),
    }

    mLModelUrl: Opt[Uri] = UNSET
    mlFileFqdn: Opt[str] = UNSET


class AllowedConsumer(Message):
    choices = (exactly_one("nfInstanceId", "nfSetId"),)

    nfInstanceId: Opt[NfInstanceId] = UNSET
    nfSetId: Opt[str] = UNSET


class MLModelInfo(Message):
    attribute_uses = {"mlStorageSize": Use.stored()}  # until the file's true size is known

    modelUniqueId: Uinteger
    mlFileAddr: MLModelAddr
    mlStorageSize: Annotated[Uinteger, unneeded(0)]
    allowConsumerList: Opt[NonEmpty[AllowedConsumer]] = UNSET


class MLModel(Message):
    modelUniqueId: Uinteger
    mlModel: str


class ModelStoreResult(Message):
    modelUniqueId: Uinteger
    storeResult: str


class MLModelDelResult(Message):
    modelUniqueId: Uinteger
    deleteResult: str


class NadrfMLModelStoreRecord(Message):
    choices = (exactly_one("nfInstanceId", "nfSetId"), at_least_one("mlModelInfo", "mlModels"))
    attribute_uses = {
        "modelStoreResult": Use.no_effect("belongs in the answer"),
        "suppFeat": Use.no_effect("has no feature to name in this API", reported=False),
    }

    nfInstanceId: Opt[NfInstanceId] = UNSET
    nfSetId: Opt[str] = UNSET
    mlModelInfo: Opt[Models[MLModelInfo]] = UNSET
    mlModels: Opt[Models[MLModel]] = UNSET
    modelStoreResult: Opt[ModelStoreResult | NonEmpty[ModelStoreResult]] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET
