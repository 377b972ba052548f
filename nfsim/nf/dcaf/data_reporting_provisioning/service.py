"""Declares Ndcaf_DataReportingProvisioning: its routes, migrations, job and console listings."""

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.data_reporting_provisioning import routes, tables
from nfsim.nf.dcaf.data_reporting_provisioning.migrations import MIGRATIONS
from nfsim.nf.dcaf.data_reporting_provisioning.provisioning import PURGE, Provisioning
from nfsim.nf.dcaf.profiles import LOCATION, TIME, USER
from nfsim.nf.dcaf.tables import Configuration, configurations_from
from nfsim.plugin import Reader, Service

_Rows = list[tuple[str, Object]]


def _list_sessions(service: Provisioning, db: Reader, after: str, limit: int) -> _Rows:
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
        for session_id in tables.session_ids(db, after, limit)
        if (session := tables.session(db, session_id))
    ]


def _list_profiles(service: Provisioning, db: Reader, after: str, limit: int) -> _Rows:
    """A cursor is a configuration's number and the profile's index in it."""
    rows = (
        (f"{found.number:019}.{index:09}", _profile_row(found, profile))
        for found in configurations_from(db, after.partition(".")[0], limit + 1)
        for index, profile in enumerate(found.document["dataAccessProfiles"])
    )
    return [row for row in rows if row[0] > after][:limit]


def _profile_row(configuration: Configuration, profile: Object) -> Object:
    def functions(restriction: str) -> str:
        return ", ".join(profile.get(restriction, {}).get("aggregationFunctions", ()))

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


SERVICE = Service(
    "data_reporting_provisioning",
    apis=[routes.API],
    migrations=MIGRATIONS,
    deadlines={PURGE: Provisioning.finish_purge},
    listings={"Provisioning sessions": _list_sessions, "Data Access Profiles": _list_profiles},
)
