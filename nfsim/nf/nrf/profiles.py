"""Register, update, suspend and deregister (TS 29.510 5.2.2.2 to 5.2.2.4)."""

import asyncio
import hashlib
import time
from collections.abc import Sequence
from typing import Any

import msgspec

from nfsim.core.base.tasks import Signal
from nfsim.datatypes.base import Object
from nfsim.datatypes.nrf import SUSPENDED, NFProfile
from nfsim.nf.nrf import errors, tables, views
from nfsim.nf.nrf.settings import NrfSettings
from nfsim.nf.nrf.subscriptions import Subscriptions
from nfsim.plugin import (
    Context,
    PatchError,
    Problem,
    Reader,
    StoreError,
    Transaction,
    Validator,
    apply_patch,
    dump_json,
    pointer,
)

# Annex B's shortened answers are optional. Ours are always whole, so these mean nothing here.
_NOT_STORED = (
    "nfProfileChangesSupportInd",
    "nfProfilePartialUpdateChangesSupportInd",
    "nfProfileChangesInd",
)
_SUSPENDED_AT_ONCE = 100  # keeps one transaction short


def entity_tag(document: Any) -> str:
    digest = hashlib.sha256(msgspec.json.encode(document, order="sorted")).hexdigest()
    return f'"{digest[:32]}"'


def stored(db: Reader, instance_id: str) -> Object:
    profile = tables.profile(db, instance_id)
    if profile is None:
        raise errors.no_instance(instance_id)
    return profile


class Profiles:
    """The methods that take a transaction are write functions."""

    def __init__(self, ctx: Context[NrfSettings], subscriptions: Subscriptions) -> None:
        self._ctx = ctx
        self._subscriptions = subscriptions
        self._heard = Signal()
        self.local: set[str] = set()
        """The NFs of this process, which send no heartbeats."""

    def register(self, tx: Transaction, instance_id: str, document: Object) -> tuple[Object, bool]:
        """The profile as it is stored, and whether it is new."""
        if document["nfInstanceId"].lower() != instance_id:
            raise Problem.incorrect("/nfInstanceId", f"must be {instance_id}, as in the URI")
        old, limit = tables.profile(tx, instance_id), self._ctx.settings.profiles
        if old is None and tables.count_profiles(tx) >= limit:
            raise errors.full("profiles", limit)
        new = self._accepted(document)
        self._replace(tx, old, new)
        return new, old is None

    def update(
        self,
        tx: Transaction,
        instance_id: str,
        items: Sequence[Object],
        if_match: str | None,
        validator: Validator,
    ) -> tuple[Object, bool]:
        """The profile as it is stored, and whether that is just what the patch asked for."""
        old = stored(tx, instance_id)
        tags = {tag.strip() for tag in ("*" if if_match is None else if_match).split(",")}
        if tags.isdisjoint(("*", entity_tag(old))):
            raise errors.stale_tag()
        patched = self._patched(old, items)
        validator.convert(patched, NFProfile)
        if patched["nfInstanceId"].lower() != instance_id:
            raise errors.unchangeable("/nfInstanceId", "cannot be changed")
        new = self._accepted(patched)
        as_asked = new == patched
        new = _forms_in_step(old, new)
        self._replace(tx, old, new)
        return new, as_asked

    def deregister(self, tx: Transaction, instance_id: str) -> None:
        old = stored(tx, instance_id)
        tables.delete_profile(tx, instance_id)
        self._subscriptions.announce(tx, instance_id, old, None)

    def _patched(self, old: Object, items: Sequence[Object]) -> Any:
        try:
            return apply_patch(old, items, self._ctx.limits)
        except PatchError as error:
            if not error.is_conflict:  # only a conflict is a 409 (5.2.2.3.1B)
                raise
            raise Problem(409, None, error.detail, invalid=error.invalid) from None

    def _accepted(self, document: Object) -> Object:
        settings = self._ctx.settings
        if len(dump_json(document)) > settings.document_bytes:
            raise errors.oversized(settings.document_bytes)
        _check_meaning(document)
        timer = document.get("heartBeatTimer")
        if timer is None or timer > settings.longest_heartbeat_timer:
            timer = settings.heartbeat_timer
        decided = {"nfInstanceId": document["nfInstanceId"].lower(), "heartBeatTimer": timer}
        return views.without(document, _NOT_STORED) | decided

    def _replace(self, tx: Transaction, old: Object | None, new: Object) -> None:
        if old is None or entity_tag(old) != entity_tag(new):
            tables.put_profile(tx, new)
            self._subscriptions.announce(tx, new["nfInstanceId"], old, new)
        self._expect_heartbeat(tx, new)

    def _expect_heartbeat(self, tx: Transaction, profile: Object) -> None:
        instance_id = profile["nfInstanceId"]
        patience = self._ctx.settings.suspend_after or 2 * profile["heartBeatTimer"]
        exempt = instance_id in self.local or profile["nfStatus"] == SUSPENDED
        tables.set_silent_at(tx, instance_id, None if exempt else time.monotonic() + patience)
        tx.after_commit(self._heard.fire)

    def forgive_silence(self, tx: Transaction) -> None:
        """No NF could send heartbeats while the NRF was down, so each starts afresh."""
        for instance_id, _ in tables.instances(tx):
            self._expect_heartbeat(tx, stored(tx, instance_id))

    async def watch(self) -> None:
        """Suspend the NFs that fall silent. This goes by real time, so no deadline can do it."""
        while True:
            moment = tables.next_silent_at(self._ctx.store.read)
            if moment is None or moment > time.monotonic():
                await self._heard.wait(None if moment is None else moment - time.monotonic())
                continue
            try:
                await self._ctx.store.write(self._suspend_silent)
            except StoreError as error:
                self._ctx.log.error("silent NFs cannot be suspended: %s", error)
                await asyncio.sleep(1)

    def _suspend_silent(self, tx: Transaction) -> None:
        for old in tables.silent_profiles(tx, time.monotonic(), _SUSPENDED_AT_ONCE):
            self._replace(tx, old, old | {"nfStatus": SUSPENDED})
            message = "%r %s has sent no heartbeat and is suspended"
            tx.after_commit(self._ctx.log.warning, message, old["nfType"], old["nfInstanceId"])


def _check_meaning(profile: Object) -> None:
    if "sharedProfileDataId" in profile:
        raise errors.no_shared_data("/sharedProfileDataId")
    by_form = enumerate(profile.get("nfServices", ())), profile.get("nfServiceList", {}).items()
    for form, entries in zip(views.SERVICE_FORMS, by_form, strict=True):
        seen = set()
        for key, service in entries:
            at, name = pointer((form, key)), service["serviceInstanceId"]
            if name in seen:
                raise Problem.incorrect(f"{at}/serviceInstanceId", "is that of another service too")
            if isinstance(key, str) and key != name:
                raise Problem.incorrect(f"{at}/serviceInstanceId", "must equal its key in the map")
            if "sharedServiceDataId" in service:
                raise errors.no_shared_data(f"{at}/sharedServiceDataId")
            seen.add(name)


def _forms_in_step(old: Object, new: Object) -> Object:
    """Where an NF has registered its services in both forms, a patch of one also sets the other."""
    forms = views.SERVICE_FORMS
    unchanged = [form for form in forms if form in old and old[form] == new.get(form)]
    if len(unchanged) != 1 or not all(form in old for form in forms):
        return new
    patched = views.without(new, unchanged)
    as_map = unchanged == ["nfServiceList"]
    return patched | views.with_services({}, views.services_of(patched), as_map=as_map)
