"""The DCAF's tables in the console."""

from typing import TYPE_CHECKING

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.dcaf import exposure, tables
from nfsim.nf.dcaf.policy import LOCATION, TIME, USER
from nfsim.nf.dcaf.settings import microseconds
from nfsim.plugin import Reader

if TYPE_CHECKING:
    from nfsim.nf.dcaf.plugin import Dcaf

Rows = list[tuple[str, Object]]


def provisioning_sessions(nf: "Dcaf", db: Reader, after: str, limit: int) -> Rows:
    return [
        (
            session["provisioningSessionId"],
            {
                "id": session["provisioningSessionId"],
                "provider": session["aspId"],
                "application": session["externalApplicationId"],
                "event": session["eventId"],
                "configurations": len(session["dataReportingConfigurationIds"]),
            },
        )
        for session_id in tables.provisioning_ids(db, after, limit)
        if (session := tables.provisioning(db, session_id))
    ]


def profiles(nf: "Dcaf", db: Reader, after: str, limit: int) -> Rows:
    """A cursor is a configuration's number and the profile's place in it."""
    rows = (
        (f"{found.number:019}.{index:09}", _profile(found, profile))
        for found in tables.configurations_from(db, after.partition(".")[0], limit + 1)
        for index, profile in enumerate(found.document["dataAccessProfiles"])
    )
    return [row for row in rows if row[0] > after][:limit]


def _profile(configuration: tables.Configuration, profile: Object) -> Object:
    def functions(dimension: str) -> str:
        return ", ".join(profile.get(dimension, {}).get("aggregationFunctions", ()))

    return {
        "id": profile["dataAccessProfileId"],
        "application": configuration.session["externalApplicationId"],
        "event": configuration.session["eventId"],
        "client": configuration.document["dataCollectionClientType"],
        "consumers": ", ".join(profile["targetEventConsumerTypes"]) or "all",
        "parameters": ", ".join(profile["parameters"]) or "all",
        "time": functions(TIME) and f"{functions(TIME)} per {profile[TIME]['duration']} s",
        "users": functions(USER),
        "locations": functions(LOCATION),
    }


def reporting_sessions(nf: "Dcaf", db: Reader, after: str, limit: int) -> Rows:
    idle = microseconds(nf.ctx.settings.session_idle)
    return [
        (
            session.id,
            {
                "id": session.id,
                "application": session.application,
                "client": session.client_type,
                "ue": "anonymous" if session.ue.key.startswith("session-") else session.ue.key,
                "domains": ", ".join(session.document["supportedDomains"]),
                "due": format_time(session.last_seen + idle),
            },
        )
        for session in tables.sessions(db, after, limit)
    ]


def subscriptions(nf: "Dcaf", db: Reader, after: str, limit: int) -> Rows:
    rows = []
    for found in tables.subscriptions(db, after, limit):
        due = nf.ctx.deadlines.due(db, exposure.REPORT, found.id)
        row = {
            "id": found.id,
            "consumer": found.consumer,
            "events": ", ".join(wanted["event"] for wanted in found.document["eventsSubs"]),
            "method": exposure.rules_of(found).method,
            "callback": found.document["notifUri"],
            "reports": found.reports,
            "held": tables.count_held(db, found.id),
            "due": None if due is None else format_time(due),
        }
        rows.append((found.id, row))
    return rows
