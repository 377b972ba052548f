"""Registering, updating, suspending and deregistering NFs (TS 29.510 5.2.2.2 to 5.2.2.4)."""

import asyncio
import contextlib
import hashlib
import time
from collections.abc import Sequence
from typing import Any

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.nrf import SUSPENDED, NFProfile
from nfsim.nf.nrf import views
from nfsim.nf.nrf.nf_management import errors, tables, unmatched
from nfsim.nf.nrf.nf_management.subscriptions import StatusSubscriptions
from nfsim.nf.nrf.settings import Ctx
from nfsim.nf.nrf.tables import find_profile
from nfsim.plugin import (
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

# These ask for the shortened responses of Annex B. Those are optional, and we always send the
# whole profile.
_NOT_STORED = (
    "nfProfileChangesSupportInd",
    "nfProfilePartialUpdateChangesSupportInd",
    "nfProfileChangesInd",
)
_SUSPENSIONS_PER_WRITE = 100  # keeps one transaction short


def entity_tag(document: Any) -> str:
    digest = hashlib.sha256(msgspec.json.encode(document, order="sorted")).hexdigest()
    return f'"{digest[:32]}"'


def require_profile(db: Reader, instance_id: str) -> Object:
    profile = find_profile(db, instance_id)
    if profile is None:
        raise errors.no_instance(instance_id)
    return profile


class Profiles:
    """The registered NF instances. Each method that takes a transaction is for `store.write`."""

    def __init__(self, ctx: Ctx, subscriptions: StatusSubscriptions) -> None:
        self._ctx = ctx
        self._subscriptions = subscriptions
        self._deadline_changed = asyncio.Event()
        self.local_instances: set[str] = set()
        """The ids of the NFs in this process, which send no heartbeats."""

    def register(self, tx: Transaction, instance_id: str, document: Object) -> tuple[Object, bool]:
        """The profile as it is stored, and whether it is new."""
        if document["nfInstanceId"].lower() != instance_id:
            raise Problem.incorrect("/nfInstanceId", f"must be {instance_id}, as in the URI")
        old, limit = find_profile(tx, instance_id), self._ctx.settings.profiles
        if old is None and tables.count_profiles(tx) >= limit:
            raise errors.limit_reached("profiles", limit)
        new = self._to_store(document)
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
        """The profile as it is stored, and whether that is exactly what the patch asked for."""
        old = require_profile(tx, instance_id)
        tags = {tag.strip() for tag in ("*" if if_match is None else if_match).split(",")}
        if tags.isdisjoint(("*", entity_tag(old))):
            raise errors.stale_tag()
        patched = self._patched(old, items)
        validator.convert(patched, NFProfile)
        if patched["nfInstanceId"].lower() != instance_id:
            raise errors.modification_not_allowed("/nfInstanceId", "cannot be changed")
        new = self._to_store(patched)
        # A heartbeat does not repeat the report of what was registered.
        changed = {name: value for name, value in patched.items() if old.get(name) != value}
        validator.deviations[:] = [
            found
            for found in validator.deviations
            if found.rule != "host-name" or found.pointer.split("/")[1] in changed
        ]
        validator.check_uses(changed, NFProfile)
        unmatched.report(validator, changed | {"nfType": new["nfType"]})
        as_requested = new == patched
        new = _sync_service_forms(old, new)
        self._replace(tx, old, new)
        return new, as_requested

    def deregister(self, tx: Transaction, instance_id: str) -> None:
        old = require_profile(tx, instance_id)
        tables.delete_profile(tx, instance_id)
        self._subscriptions.notify_change(tx, instance_id, old, None)

    def _patched(self, old: Object, items: Sequence[Object]) -> Any:
        try:
            return apply_patch(old, items, self._ctx.limits)
        except PatchError as error:
            if not error.is_conflict:  # only a conflict is a 409 (5.2.2.3.1B)
                raise
            raise Problem(409, None, error.detail, invalid=error.invalid) from None

    def _to_store(self, document: Object) -> Object:
        """Check a profile, and return it with the attributes that the NRF decides."""
        settings = self._ctx.settings
        if len(dump_json(document)) > settings.document_bytes:
            raise errors.too_large(settings.document_bytes)
        _check_profile(document)
        timer = document.get("heartBeatTimer")
        if timer is None or timer > settings.longest_heartbeat_timer:
            timer = settings.heartbeat_timer
        assigned = {"nfInstanceId": document["nfInstanceId"].lower(), "heartBeatTimer": timer}
        return views.without(document, _NOT_STORED) | assigned

    def _replace(self, tx: Transaction, old: Object | None, new: Object) -> None:
        if old is None or entity_tag(old) != entity_tag(new):
            tables.put_profile(tx, new)
            self._subscriptions.notify_change(tx, new["nfInstanceId"], old, new)
        self._restart_heartbeat_timer(tx, new)

    def _restart_heartbeat_timer(self, tx: Transaction, profile: Object) -> None:
        instance_id = profile["nfInstanceId"]
        seconds = self._ctx.settings.suspend_after or 2 * profile["heartBeatTimer"]
        exempt = instance_id in self.local_instances or profile["nfStatus"] == SUSPENDED
        tables.set_heartbeat_deadline(
            tx, instance_id, None if exempt else time.monotonic() + seconds
        )
        tx.after_commit(self._deadline_changed.set)

    def restart_heartbeat_timers(self, tx: Transaction) -> None:
        """Give each NF its full time again, since none could reach the NRF while it was down."""
        for instance_id, _ in tables.instances(tx):
            self._restart_heartbeat_timer(tx, require_profile(tx, instance_id))

    async def monitor_heartbeats(self) -> None:
        """Suspend the NFs whose heartbeats stop.

        Heartbeats go by real time. A deadline cannot be used, as it goes by the simulator's clock.
        """
        while True:
            self._deadline_changed.clear()
            due, now = tables.next_heartbeat_deadline(self._ctx.store.read), time.monotonic()
            if due is None or due > now:
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(None if due is None else due - now):
                        await self._deadline_changed.wait()
                continue
            try:
                await self._ctx.store.write(self._suspend_overdue)
            except StoreError as error:
                self._ctx.log.error("NFs without heartbeats cannot be suspended: %s", error)
                await asyncio.sleep(1)

    def _suspend_overdue(self, tx: Transaction) -> None:
        for old in tables.overdue_profiles(tx, time.monotonic(), _SUSPENSIONS_PER_WRITE):
            self._replace(tx, old, old | {"nfStatus": SUSPENDED})
            message = "%r %s has sent no heartbeat and is suspended"
            tx.after_commit(self._ctx.log.warning, message, old["nfType"], old["nfInstanceId"])


def _check_profile(profile: Object) -> None:
    """Refuse shared data, and services whose ids repeat or differ from their keys."""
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


def _sync_service_forms(old: Object, new: Object) -> Object:
    """Where an NF has registered its services in both forms, a patch of one also sets the other."""
    forms = views.SERVICE_FORMS
    unchanged = [form for form in forms if form in old and old[form] == new.get(form)]
    if len(unchanged) != 1 or not all(form in old for form in forms):
        return new
    patched = views.without(new, unchanged)
    as_map = unchanged == ["nfServiceList"]
    return patched | views.with_services({}, views.services_of(patched), as_map=as_map)
