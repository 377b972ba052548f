"""Registering, updating, suspending and deregistering NFs (TS 29.510 5.2.2.2 to 5.2.2.4)."""

import asyncio
import contextlib
import functools
import hashlib
import time
import weakref
from collections.abc import Sequence
from typing import Any

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.nrf import SUSPENDED, NFProfile
from nfsim.nf.nrf import views
from nfsim.nf.nrf.nf_management import errors, tables, unmatched
from nfsim.nf.nrf.nf_management.change import Change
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
_SUSPENSIONS_AT_ONCE = 10  # they share a commit, which must stay short
_HEARTBEAT_PATHS = ("/nfStatus", "/load", "/loadTimeStamp")


def entity_tag(document: Any) -> str:
    digest = hashlib.sha256(msgspec.json.encode(document, order="sorted")).hexdigest()
    return f'"{digest[:32]}"'


def require_profile(db: Reader, instance_id: str) -> Object:
    profile = find_profile(db, instance_id)
    if profile is None:
        raise errors.no_instance(instance_id)
    return profile


class Profiles:
    """The registered NF instances.

    A change and its notifications are worked out before the write. The instance's lock keeps the
    stored profile as it is until then.
    """

    def __init__(self, ctx: Ctx, subscriptions: StatusSubscriptions) -> None:
        self._ctx = ctx
        self._subscriptions = subscriptions
        self._deadline_changed = asyncio.Event()
        self._locks = weakref.WeakValueDictionary[str, asyncio.Lock]()
        self.local_instances: set[str] = set()
        """The ids of the NFs in this process, which send no heartbeats."""

    async def register(self, instance_id: str, document: Object) -> tuple[Object, bool]:
        """The profile as it is stored, and whether it is new."""
        if document["nfInstanceId"].lower() != instance_id:
            raise Problem.incorrect("/nfInstanceId", f"must be {instance_id}, as in the URI")
        new = self._to_store(document)
        async with self._lock(instance_id):
            old = find_profile(self._ctx.store.read, instance_id)
            await self._replace(instance_id, old, new)
        return new, old is None

    async def update(
        self, instance_id: str, items: Sequence[Object], if_match: str | None, validator: Validator
    ) -> tuple[Object, bool]:
        """The profile as it is stored, and whether that is exactly what the patch asked for."""
        store = self._ctx.store
        async with self._lock(instance_id):
            old = require_profile(store.read, instance_id)
            update = functools.partial(self._updated, old, items, if_match, validator)
            # A heartbeat is cheap, and must not wait for a thread behind long searches.
            new, as_requested = (
                update() if _is_heartbeat(items) else await store.scan(lambda _: update())
            )
            await self._replace(instance_id, old, new)
        return new, as_requested

    async def deregister(self, instance_id: str) -> None:
        async with self._lock(instance_id):
            old = require_profile(self._ctx.store.read, instance_id)
            await self._replace(instance_id, old, None)

    def _lock(self, instance_id: str) -> asyncio.Lock:
        return self._locks.setdefault(instance_id, asyncio.Lock())

    def _updated(
        self, old: Object, items: Sequence[Object], if_match: str | None, validator: Validator
    ) -> tuple[Object, bool]:
        tags = {tag.strip() for tag in ("*" if if_match is None else if_match).split(",")}
        if tags.isdisjoint(("*", entity_tag(old))):
            raise errors.stale_tag()
        patched = self._patched(old, items)
        validator.convert(patched, NFProfile)
        if patched["nfInstanceId"].lower() != old["nfInstanceId"]:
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
        return _sync_service_forms(old, new), new == patched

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

    async def _replace(self, instance_id: str, old: Object | None, new: Object | None) -> None:
        """The caller holds the instance's lock."""
        store, change = self._ctx.store, None
        if old is None or new is None or entity_tag(old) != entity_tag(new):
            change = Change(instance_id, old, new, self._ctx.plmn)
            if self._subscriptions.ids_with_topic(store.read, *change.topics):
                await store.scan(self._subscriptions.prepare, change)
        async with self._ctx.outbox.storing_ahead(change.endings if change else ()):
            written = store.write(self._write, new, change)
            try:
                await asyncio.shield(written)
            except asyncio.CancelledError:
                await asyncio.wait([written])  # keeps the lock until the next change can see this
                raise

    def _write(self, tx: Transaction, profile: Object | None, change: Change | None) -> None:
        if change:
            limit = self._ctx.settings.profiles
            if change.is_registration and tables.count_profiles(tx) >= limit:
                raise errors.limit_reached("profiles", limit)
            if profile:
                tables.put_profile(tx, profile)
            else:
                tables.delete_profile(tx, change.instance_id)
            self._subscriptions.notify(tx, change)
        if profile:
            timer = profile["nfInstanceId"], profile["nfStatus"], profile["heartBeatTimer"]
            self._restart(tx, [timer])

    def restart_heartbeat_timers(self, tx: Transaction) -> None:
        """Give each NF its full time again, since none could reach the NRF while it was down."""
        self._restart(tx, tables.heartbeat_timers(tx))

    def _restart(self, tx: Transaction, timers: list[tuple[str, str, int]]) -> None:
        deadlines = []
        for instance_id, status, timer in timers:
            due = time.monotonic() + (self._ctx.settings.suspend_after or 2 * timer)
            exempt = instance_id in self.local_instances or status == SUSPENDED
            deadlines.append((None if exempt else due, instance_id))
        tables.set_heartbeat_deadlines(tx, deadlines)
        tx.after_commit(self._deadline_changed.set)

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
            overdue = tables.overdue_ids(self._ctx.store.read, now, _SUSPENSIONS_AT_ONCE)
            try:
                async with asyncio.TaskGroup() as suspensions:
                    for instance_id in overdue:
                        suspensions.create_task(self._suspend(instance_id))
            except* StoreError as failures:
                message = "NFs without heartbeats cannot be suspended: %s"
                self._ctx.log.error(message, failures.exceptions[0])
                await asyncio.sleep(1)

    async def _suspend(self, instance_id: str) -> None:
        async with self._lock(instance_id):
            if tables.is_overdue(self._ctx.store.read, instance_id, time.monotonic()):
                old = require_profile(self._ctx.store.read, instance_id)
                await self._replace(instance_id, old, old | {"nfStatus": SUSPENDED})
                message = "%r %s has sent no heartbeat and is suspended"
                self._ctx.log.warning(message, old["nfType"], instance_id)


def _is_heartbeat(items: Sequence[Object]) -> bool:
    return len(items) <= len(_HEARTBEAT_PATHS) and all(
        item["path"] in _HEARTBEAT_PATHS
        and "from" not in item
        and not isinstance(item.get("value"), dict | list)
        for item in items
    )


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
