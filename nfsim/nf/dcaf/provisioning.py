"""Provisioning sessions and their configurations (TS 26.532 4.2.3)."""

from msgspec import UNSET

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.common import is_http_uri
from nfsim.datatypes.dcaf_provisioning import (
    DataAccessProfile,
    DataReportingCondition,
    DataReportingConfiguration,
)
from nfsim.nf.dcaf import errors, subscriptions, tables
from nfsim.nf.dcaf.events import EVENTS
from nfsim.nf.dcaf.measures import FUNCTIONS
from nfsim.nf.dcaf.policy import DIMENSIONS, NO_AGGREGATION, USER
from nfsim.nf.dcaf.settings import Ctx
from nfsim.nf.dcaf.tables import Configuration
from nfsim.plugin import Problem, Reader, Transaction, merge_patch

CLIENT_TYPES = ("DIRECT", "INDIRECT", "APPLICATION_SERVER")

_ID, _CLIENT_TYPE = "dataReportingConfigurationId", "dataCollectionClientType"
_RULES = ("dataSamplingRules", "dataReportingConditions", "dataReportingRules")
_CONDITION_NEEDS = {
    "INTERVAL": ("period",),
    "THRESHOLD": ("parameter", "threshold"),
    "EVENT": ("eventTrigger",),
}


def create_session(tx: Transaction, session_id: str, document: Object) -> Object:
    if document["eventId"] not in EVENTS:
        raise Problem.incorrect("/eventId", f"must be one of {', '.join(EVENTS)}")
    if tables.provisioning(tx, session_id):
        raise errors.exists("provisioning session", session_id)
    assigned = {"provisioningSessionId": session_id, "dataReportingConfigurationIds": []}
    tables.add_provisioning(tx, document | assigned)
    return document | assigned


def find_session(db: Reader, session_id: str) -> Object:
    if session := tables.provisioning(db, session_id):
        return session
    raise errors.not_found("provisioning session", session_id)


def destroy_session(tx: Transaction, ctx: Ctx, session_id: str) -> None:
    """Its data is purged, not delivered (4.2.3.2.5)."""
    session = find_session(tx, session_id)
    configurations = tables.configurations_of(tx, session_id)
    tables.remove_provisioning(tx, session_id)
    subscriptions.follow_provisioning(tx, ctx, session)
    _purge(tx, session["eventId"], configurations)


def _purge(tx: Transaction, event: str, removed: list[Configuration]) -> None:
    remaining = {c.stream for c in tables.configurations_for_event(tx, event)}
    for stream in {configuration.stream for configuration in removed} - remaining:
        tables.remove_records(tx, stream)


def find_configuration(db: Reader, session_id: str, configuration_id: str) -> Configuration:
    if found := tables.configuration(db, session_id, configuration_id):
        return found
    find_session(db, session_id)
    raise errors.not_found("configuration", configuration_id)


def create_configuration(
    tx: Transaction, ctx: Ctx, session_id: str, configuration_id: str, document: Object
) -> Object:
    session = find_session(tx, session_id)
    if configuration_id in session["dataReportingConfigurationIds"]:
        raise errors.exists("configuration", configuration_id)
    if _CLIENT_TYPE not in document:
        raise Problem.missing(f"/{_CLIENT_TYPE}")
    if document[_CLIENT_TYPE] not in CLIENT_TYPES:
        raise Problem.incorrect(f"/{_CLIENT_TYPE}", f"must be one of {', '.join(CLIENT_TYPES)}")
    return _store(tx, ctx, session, document | {_ID: configuration_id})


def update_configuration(
    tx: Transaction, ctx: Ctx, session_id: str, configuration_id: str, given: Object, *, merge: bool
) -> Object:
    old = find_configuration(tx, session_id, configuration_id)
    fixed = {name: old.document[name] for name in (_ID, _CLIENT_TYPE)}
    for name, value in fixed.items():
        if given.get(name, value) != value:
            raise errors.immutable(f"/{name}", value)
    return _store(
        tx, ctx, old.session, merge_patch(old.document, given) if merge else given | fixed
    )


def destroy_configuration(
    tx: Transaction, ctx: Ctx, session_id: str, configuration_id: str
) -> None:
    """Pending data is delivered first (4.2.3.3.6)."""
    old = find_configuration(tx, session_id, configuration_id)
    tables.remove_configuration(tx, session_id, configuration_id)
    subscriptions.follow_provisioning(tx, ctx, old.session, deliver=True)
    _purge(tx, old.session["eventId"], [old])


def _store(tx: Transaction, ctx: Ctx, session: Object, document: Object) -> Object:
    _check(view(document, DataReportingConfiguration))
    url = document.get("authorizationURL")
    authorizer = None if url is None else ctx.address.relative(url)
    tables.put_configuration(tx, session["provisioningSessionId"], document, authorizer)
    subscriptions.follow_provisioning(tx, ctx, session)
    for profile in document["dataAccessProfiles"]:
        _warn_of_unknown_names(tx, ctx, session["eventId"], profile)
    return represent(ctx, document)


def _warn_of_unknown_names(tx: Transaction, ctx: Ctx, event: str, profile: Object) -> None:
    parameters = [name for name in profile["parameters"] if not EVENTS[event].paths(name)]
    groups = [g for g in profile.get(USER, {}).get("groupIds", ()) if g not in ctx.settings.groups]
    message = "%s has no %s %.200r, so the profile %.200r exposes nothing for them"
    for owner, kind, names in (event, "parameters", parameters), ("dcaf.groups", "groups", groups):
        if names:
            about = (owner, kind, names, profile["dataAccessProfileId"])
            tx.after_commit(ctx.log.warning, message, *about)
    # They must be ignored (TS 29.500 5.2.7.2), so a misspelt restriction would go unnoticed.
    if unknown := [name for name in profile if name not in DataAccessProfile.__struct_fields__]:
        message = "the profile %.200r has unknown attributes %.200r, which restrict nothing"
        tx.after_commit(ctx.log.warning, message, profile["dataAccessProfileId"], unknown)


def represent(ctx: Ctx, document: Object) -> Object:
    """A configuration with what the server adds: the default condition, and contextIds."""
    if not document.get("dataReportingConditions"):
        interval = {"type": "INTERVAL", "period": ctx.settings.report_interval}
        document = document | {"dataReportingConditions": [interval]}
    context = {"contextIds": [document[_ID]]}
    return document | {
        name: [rule | context for rule in document[name]] for name in _RULES if name in document
    }


def _check(configuration: DataReportingConfiguration) -> None:
    url = configuration.authorizationURL
    if url is not UNSET and not is_http_uri(url):
        raise Problem.incorrect(
            "/authorizationURL", "must be an absolute http or https URI", optional=True
        )
    for index, rule in enumerate(configuration.dataSamplingRules or ()):
        if rule.samplingPeriod is not UNSET and rule.samplingPeriod <= 0:
            at = f"/dataSamplingRules/{index}/samplingPeriod"
            raise Problem.incorrect(at, "must be above 0", optional=True)
    for index, condition in enumerate(configuration.dataReportingConditions or ()):
        _check_condition(condition, f"/dataReportingConditions/{index}")
    seen = set()
    for index, profile in enumerate(configuration.dataAccessProfiles):
        at = f"/dataAccessProfiles/{index}"
        if profile.dataAccessProfileId in seen:
            raise Problem.incorrect(f"{at}/dataAccessProfileId", "is the id of an earlier profile")
        seen.add(profile.dataAccessProfileId)
        _check_profile(profile, at)


def _check_condition(condition: DataReportingCondition, at: str) -> None:
    for name in _CONDITION_NEEDS.get(condition.type, ()):
        if getattr(condition, name) is UNSET:
            raise Problem.missing(
                f"{at}/{name}", f"is required in a condition of type {condition.type}"
            )
    if condition.type == "INTERVAL" and (condition.period or 0) < 1:
        raise Problem.incorrect(f"{at}/period", "must be at least 1 second")


def _check_profile(profile: DataAccessProfile, at: str) -> None:
    known = [*NO_AGGREGATION, *sorted(FUNCTIONS)]
    for dimension in DIMENSIONS:
        if restriction := getattr(profile, dimension):
            where = f"{at}/{dimension}/aggregationFunctions"
            if not restriction.aggregationFunctions:
                raise Problem.incorrect(where, "must not be empty; NULL stands for no aggregation")
            for index, function in enumerate(restriction.aggregationFunctions):
                if function not in known:
                    raise Problem.incorrect(
                        f"{where}/{index}", f"must be one of {', '.join(known)}"
                    )
    if profile.timeAccessRestrictions and profile.timeAccessRestrictions.duration < 1:
        raise Problem.incorrect(
            f"{at}/timeAccessRestrictions/duration", "must be at least 1 second"
        )
