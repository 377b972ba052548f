"""ML models: getting their files, describing them, and who may have them (TS 29.575 4.3)."""

import secrets
from typing import Any

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.common import is_http_uri
from nfsim.nf.adrf import errors
from nfsim.nf.adrf.model_tables import Model
from nfsim.nf.adrf.settings import AdrfSettings
from nfsim.plugin import Context, Problem, TransportError

FILES = "/adrf-files/v1/models"


class Intake(msgspec.Struct):
    """The models of one request: those that can be stored, and why the others cannot."""

    models: list[Model] = msgspec.field(default_factory=list)
    failures: list[tuple[int, str, str]] = msgspec.field(default_factory=list)
    """Each as model id, StoreResult and detail."""


async def take_in(ctx: Context[AdrfSettings], record: Object) -> Intake:
    """Raises if no model can be stored."""
    infos, inline = _by_id(record, "mlModelInfo"), _by_id(record, "mlModels")
    for index, info in enumerate(infos.values()):
        url = info["mlFileAddr"].get("mLModelUrl")
        if url is not None and _needs_download(ctx, info, inline) and not is_http_uri(url):
            at = f"/mlModelInfo/{index}/mlFileAddr/mLModelUrl"
            raise Problem.incorrect(at, "must be an absolute http or https URI")
    intake = Intake()
    for model_id in infos | inline:
        info = infos.get(model_id, {"modelUniqueId": model_id})
        if model_id in inline:
            intake.models.append(_held(info, inline[model_id]["mlModel"].encode(), inline=True))
        elif _needs_download(ctx, info, inline):
            await _download(ctx, info, intake)
        else:
            intake.models.append(Model(model_id, info))
    if not intake.models:
        causes = {cause for _, cause, _ in intake.failures}
        cause = causes.pop() if len(causes) == 1 else errors.DOWNLOAD_FAILED
        raise errors.model_not_stored(cause, "; ".join(detail for *_, detail in intake.failures))
    return intake


def _by_id(record: Object, attribute: str) -> dict[int, Object]:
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


def _held(info: Object, file: bytes, *, inline: bool = False) -> Model:
    info = info | {"mlStorageSize": len(file)}
    return Model(info["modelUniqueId"], info, file, secrets.token_urlsafe(16), inline)


async def _download(ctx: Context[Any], info: Object, intake: Intake) -> None:
    url, cause = info["mlFileAddr"]["mLModelUrl"], errors.DOWNLOAD_FAILED
    if sum(len(model.file or b"") for model in intake.models) > ctx.limits.buffered_bytes:
        why = "the files before it fill limits.buffered_bytes"
    else:
        try:
            response = await ctx.request("DownloadMLModel", "GET", url)
        except TransportError as error:
            why = str(error)
        else:
            if response.status == 200:
                intake.models.append(_held(info, response.body))
                return
            why = f"answered {response.status}"
            cause = errors.ADDRESS_NOT_FOUND if response.status in (404, 410) else cause
    intake.failures.append((info["modelUniqueId"], cause, f"{url}: {why}"))


def owner_in(record: Object) -> Object:
    """A record without its models. The API defines no feature, so none is in common."""
    apart = ("mlModelInfo", "mlModels", "modelStoreResult")
    owner = {name: value for name, value in record.items() if name not in apart}
    return owner | ({"suppFeat": "0"} if "suppFeat" in record else {})


def described(owner: Object, models: list[Model], api_root: str) -> Object:
    """The NadrfMLModelStoreRecord, with the ADRF's own address for each file that it holds."""
    infos = [
        m.info | {"mlFileAddr": {"mLModelUrl": f"{api_root}{FILES}/{m.secret}"}}
        if m.secret
        else m.info
        for m in models
    ]
    inline = [
        {"modelUniqueId": m.id, "mlModel": (m.file or b"").decode()} for m in models if m.inline
    ]
    return owner | {"mlModelInfo": infos} | ({"mlModels": inline} if inline else {})


async def check_access(ctx: Context[Any], caller: str, model: Model, owner: Object) -> None:
    """Refuse an NF instance that is surely not among those whom a model is meant for."""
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
