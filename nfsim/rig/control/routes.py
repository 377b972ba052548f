"""All routes of the control API."""

from nfsim.rig.control import (
    clock,
    deliveries,
    faults,
    journal,
    listings,
    mocks,
    openapi,
    replicas,
    report,
    simulator,
    sinks,
    snapshots,
    subscriptions,
    tokens,
)

ROUTES = (
    *simulator.ROUTES,
    *clock.ROUTES,
    *journal.ROUTES,
    *faults.ROUTES,
    *sinks.ROUTES,
    *deliveries.ROUTES,
    *snapshots.ROUTES,
    *tokens.ROUTES,
    *openapi.ROUTES,
    *listings.ROUTES,
    *subscriptions.ROUTES,
    *mocks.ROUTES,
    *replicas.ROUTES,
    *report.ROUTES,
)
