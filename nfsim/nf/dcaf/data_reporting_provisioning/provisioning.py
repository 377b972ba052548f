"""Provisioning sessions and their configurations (TS 26.532 4.2.3)."""

from collections.abc import Callable
from typing import Concatenate, NamedTuple, ParamSpec, Protocol, TypeVar

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.dcaf_provisioning import DataReportingConfiguration
from nfsim.nf.dcaf import errors
from nfsim.nf.dcaf import tables as shared_tables
from nfsim.nf.dcaf.configurations import LISTS, with_defaults
from nfsim.nf.dcaf.data_reporting_provisioning import attributes, checks, tables
from nfsim.nf.dcaf.events import EVENTS
from nfsim.nf.dcaf.settings import DcafContext
from nfsim.nf.dcaf.tables import Configuration
from nfsim.plugin import Deadline, Problem, Reader, Transaction, Validator, dump_json, merge_patch

P = ParamSpec("P")
T = TypeVar("T")

PURGE = "purge"
"""The kind of job that completes a purge, even if its request or the process has ended."""

_CLIENT_TYPES = ("DIRECT", "INDIRECT", "APPLICATION_SERVER")
_ID, _CLIENT_TYPE = "dataReportingConfigurationId", "dataCollectionClientType"


class Sent(NamedTuple):
    """A configuration or a patch, with the validator that is told what in it has no effect."""

    document: Object
    validator: Validator


class OnChange(Protocol):
    """Called after the configurations of a provisioning session have changed.

    With `deliver`, data that is pending under a removed configuration is sent, not dropped.
    """

    def __call__(self, tx: Transaction, session: Object, *, deliver: bool) -> None: ...


class WriteChange(Protocol):
    """Like `Store.write`, for a function that calls OnChange, which may have to wait."""

    async def __call__(
        self, function: Callable[Concatenate[Transaction, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T: ...


class Provisioning:
    def __init__(self, ctx: DcafContext, on_change: OnChange, write_change: WriteChange) -> None:
        self.ctx = ctx
        self.write_change = write_change
        self._on_change = on_change

    def create_session(self, tx: Transaction, session_id: str, document: Object) -> Object:
        if document["eventId"] not in EVENTS:
            raise Problem.incorrect("/eventId", f"must be one of {', '.join(EVENTS)}")
        if tables.session(tx, session_id):
            raise errors.exists("provisioning session", session_id)
        assigned = {"provisioningSessionId": session_id, "dataReportingConfigurationIds": []}
        tables.add_session(tx, document | assigned)
        return document | assigned

    def destroy_session(self, tx: Transaction, session_id: str) -> None:
        """Remove a session. Its pending data is purged, not delivered (4.2.3.2.5)."""
        session = find_session(tx, session_id)
        configurations = shared_tables.configurations_of_session(tx, session_id)
        tables.remove_session(tx, session_id)
        self._on_change(tx, session, deliver=False)
        self._purge_records(tx, configurations)

    def create_configuration(
        self, tx: Transaction, session_id: str, configuration_id: str, sent: Sent
    ) -> Object:
        session, document = find_session(tx, session_id), sent.document
        if configuration_id in session["dataReportingConfigurationIds"]:
            raise errors.exists("configuration", configuration_id)
        if _CLIENT_TYPE not in document:
            raise Problem.missing(f"/{_CLIENT_TYPE}")
        if document[_CLIENT_TYPE] not in _CLIENT_TYPES:
            reason = f"must be one of {', '.join(_CLIENT_TYPES)}"
            raise Problem.incorrect(f"/{_CLIENT_TYPE}", reason)
        return self._store(tx, session, document | {_ID: configuration_id}, sent)

    def update_configuration(
        self, tx: Transaction, session_id: str, configuration_id: str, sent: Sent, *, merge: bool
    ) -> Object:
        """Replace a configuration or, with `merge`, apply a merge patch to it."""
        old, body = find_configuration(tx, session_id, configuration_id), sent.document
        immutable = {name: old.document[name] for name in (_ID, _CLIENT_TYPE)}
        for name, value in immutable.items():
            if body.get(name, value) != value:
                raise errors.immutable(f"/{name}", value)
        document = merge_patch(old.document, body) if merge else body | immutable
        return self._store(tx, old.session, document, sent)

    def destroy_configuration(
        self, tx: Transaction, session_id: str, configuration_id: str
    ) -> None:
        """Remove a configuration. Its pending data is delivered first (4.2.3.3.6)."""
        old = find_configuration(tx, session_id, configuration_id)
        tables.remove_configuration(tx, session_id, configuration_id)
        self._on_change(tx, old.session, deliver=True)
        self._purge_records(tx, [old])

    async def finish_purge(self, _: Deadline | None = None) -> None:
        """Delete the records that were too many for the write that purged them."""
        while tables.has_purged(self.ctx.store.read):
            await self.ctx.store.write_step(tables.delete_purged)

    def _purge_records(self, tx: Transaction, removed: list[Configuration]) -> None:
        """Purge the records of each stream whose last configuration has been removed."""
        for stream, each in {each.stream: each for each in removed}.items():
            client = each.session["externalApplicationId"], each.document[_CLIENT_TYPE]
            events = {event for event, *_ in shared_tables.revisions(tx, *client)}
            if each.session["eventId"] not in events:
                tables.purge_records(tx, stream)
        tables.delete_purged(tx)
        if tables.has_purged(tx):
            self.ctx.deadlines.set(tx, PURGE, "", self.ctx.now())

    def _check_size(self, db: Reader, session: Object, document: Object) -> None:
        """Subscriptions and reporting sessions read all configurations of an application."""
        items, size = tables.size_of_others(db, session, document[_ID])
        items += sum(len(document.get(name, ())) for name in LISTS)
        where = "in the application's configurations"
        if items > (limit := self.ctx.settings.max_profiles_and_rules):
            what = f"the number of profiles, rules and conditions {where}"
            raise errors.too_large(what, limit, "max_profiles_and_rules")
        if size + len(dump_json(document)) > (limit := self.ctx.settings.max_configuration_bytes):
            raise errors.too_large(f"the number of bytes {where}", limit, "max_configuration_bytes")

    def _store(self, tx: Transaction, session: Object, document: Object, sent: Sent) -> Object:
        self._check_size(tx, session, document)
        checks.check_configuration(view(document, DataReportingConfiguration))
        url = document.get("authorizationURL")
        uri = None if url is None else self.ctx.address.relative(url)
        tables.put_configuration(tx, session["provisioningSessionId"], document, uri)
        self._on_change(tx, session, deliver=False)
        settings = self.ctx.settings
        event = session["eventId"]
        attributes.report_ignored(sent.document, document, event, settings.groups, sent.validator)
        for profile in document["dataAccessProfiles"]:
            if warning := checks.profile_warning(profile):
                tx.after_commit(self.ctx.log.warning, "%s", warning)
        return with_defaults(document, settings)


def find_session(db: Reader, session_id: str) -> Object:
    if session := tables.session(db, session_id):
        return session
    raise errors.not_found("provisioning session", session_id)


def find_configuration(db: Reader, session_id: str, configuration_id: str) -> Configuration:
    if found := shared_tables.configuration(db, session_id, configuration_id):
        return found
    find_session(db, session_id)  # so that the error names the session if that is missing too
    raise errors.not_found("configuration", configuration_id)
