"""ML models: getting their files, building their record, and checking who may retrieve them."""

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.common import is_http_uri
from nfsim.nf.adrf.ml_model_management import errors
from nfsim.nf.adrf.ml_model_management.files import AddFile
from nfsim.nf.adrf.ml_model_management.tables import Model
from nfsim.nf.adrf.settings import AdrfSettings
from nfsim.plugin import Context, FeatureTable, Problem, TransportError, Validator

FEATURES = FeatureTable({})  # TS 29.575 5.2.8 defines none

_FILES_PATH = "/adrf-files/v1/models"


class FailedDownload(msgspec.Struct):
    model_id: int
    cause: str
    """A value of StoreResult, which is also the cause in a ProblemDetails."""
    detail: str


async def load_models(
    ctx: Context[AdrfSettings], record: Object, validator: Validator, add_file: AddFile
) -> tuple[list[Model], list[FailedDownload]]:
    """Store the file of each model in a request. Raise a Problem if no model can be stored."""
    infos, inline = _by_id(record, "mlModelInfo"), _by_id(record, "mlModels")
    for index, info in enumerate(infos.values()):
        if _needs_download(ctx, info, inline) and not is_http_uri(info["mlFileAddr"]["mLModelUrl"]):
            at = f"/mlModelInfo/{index}/mlFileAddr/mLModelUrl"
            raise Problem.incorrect(at, "must be an absolute http or https URI")
        if info["modelUniqueId"] in inline:
            reason = "is replaced by the ADRF's own address, since mlModels holds this model"
            validator.ignore(f"/mlModelInfo/{index}/mlFileAddr", reason)
    models: list[Model] = []
    failures: list[FailedDownload] = []
    for model_id in infos | inline:
        info = infos.get(model_id, {"modelUniqueId": model_id})
        if model_id in inline:
            file = inline[model_id]["mlModel"].encode()
            models.append(await _with_file(info, file, add_file, inline=True))
        elif _needs_download(ctx, info, inline):
            size = sum(model.info["mlStorageSize"] for model in models if model.secret)
            if isinstance(result := await _download(ctx, info, size), bytes):
                models.append(await _with_file(info, result, add_file))
            else:
                failures.append(result)
        else:
            models.append(Model(model_id, info))
    if not models:
        causes = {failure.cause for failure in failures}
        cause = causes.pop() if len(causes) == 1 else errors.DOWNLOAD_FAILED
        raise errors.model_not_stored(cause, "; ".join(failure.detail for failure in failures))
    for failure in failures[1:]:  # the answer has room for one
        at = f"/mlModelInfo/{list(infos).index(failure.model_id)}"
        validator.ignore(at, f"is not stored: {failure.cause}")
    return models, failures


def _by_id(record: Object, attribute: str) -> dict[int, Object]:
    """Index the items of a list by their modelUniqueId, which must not repeat."""
    found: dict[int, Object] = {}
    for index, item in enumerate(record.get(attribute, ())):
        if found.setdefault(item["modelUniqueId"], item) is not item:
            raise Problem.incorrect(
                f"/{attribute}/{index}/modelUniqueId", "is that of an earlier item"
            )
    return found


def _needs_download(ctx: Context[AdrfSettings], info: Object, inline: dict[int, Object]) -> bool:
    has_url = "mLModelUrl" in info["mlFileAddr"]
    return ctx.settings.download_models and has_url and info["modelUniqueId"] not in inline


async def _with_file(info: Object, file: bytes, add: AddFile, *, inline: bool = False) -> Model:
    info = info | {"mlStorageSize": len(file)}
    return Model(info["modelUniqueId"], info, file if inline else None, await add(file), inline)


async def _download(ctx: Context, info: Object, earlier_bytes: int) -> bytes | FailedDownload:
    url = info["mlFileAddr"]["mLModelUrl"]

    def failure(reason: str, cause: str = errors.DOWNLOAD_FAILED) -> FailedDownload:
        return FailedDownload(info["modelUniqueId"], cause, f"{url}: {reason}")

    if earlier_bytes > ctx.limits.buffered_bytes:
        return failure("the files before it fill limits.buffered_bytes")
    try:
        response = await ctx.request("DownloadMLModel", "GET", url)
    except TransportError as error:
        return failure(str(error))
    if response.status == 200:
        return response.body
    if response.status in (404, 410):
        return failure(f"answered {response.status}", errors.ADDRESS_NOT_FOUND)
    return failure(f"answered {response.status}")


def owner_in(record: Object) -> Object:
    """Return a record without its models. The rest names the NF instance or set that owns it."""
    left_out = ("mlModelInfo", "mlModels", "modelStoreResult")
    owner = {name: value for name, value in record.items() if name not in left_out}
    if "suppFeat" in record:
        owner["suppFeat"] = FEATURES.negotiate(record["suppFeat"])
    return owner


def build_record(owner: Object, models: list[Model], api_root: str) -> Object:
    """Build a NadrfMLModelStoreRecord, with the ADRF's own address for each file that it holds."""
    infos = [
        model.info | {"mlFileAddr": {"mLModelUrl": f"{api_root}{_FILES_PATH}/{model.secret}"}}
        if model.secret
        else model.info
        for model in models
    ]
    inline = [
        {"modelUniqueId": model.id, "mlModel": (model.file or b"").decode()}
        for model in models
        if model.inline
    ]
    return owner | {"mlModelInfo": infos} | ({"mlModels": inline} if inline else {})


async def check_access(ctx: Context, caller: str, model: Model, owner: Object) -> None:
    """Raise a 403 if the caller is neither the model's owner nor in its allowConsumerList.

    Where NF sets are allowed and the caller's set cannot be looked up, the caller is let through.
    """
    if "allowConsumerList" not in model.info:
        return
    allowed = [owner, *model.info["allowConsumerList"]]
    if any(entry.get("nfInstanceId", "").lower() == caller.lower() for entry in allowed):
        return
    if sets := {entry["nfSetId"].lower() for entry in allowed if "nfSetId" in entry}:
        try:
            known = await ctx.peers.find("NWDAF", instance_id=caller)
        except TransportError:
            known = []
        if not known or any((peer.set_id or "").lower() in sets for peer in known):
            return
    raise errors.model_not_allowed(model.id, caller)
