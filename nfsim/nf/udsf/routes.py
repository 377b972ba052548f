"""What the routes of both services have in common (TS 29.598 annex A)."""

import dataclasses

from nfsim.datatypes.common import PatchResult, SupportedFeatures
from nfsim.datatypes.uses import Use
from nfsim.plugin import Route

SPECIFICATION = "TS 29.598 V18.7.0"

PATCH_MEDIA = ("application/json-patch+json",)
PATCH_RESPONSES = {200: PatchResult, 204: None}

_FEATURES = {"supported-features": Use.no_effect("changes no answer here", reported=False)}


def in_storage(*routes: Route) -> list[Route]:
    """Put each route below a realm and a storage, and let it take supported-features."""
    return [
        dataclasses.replace(
            route,
            path="/{realmId}/{storageId}" + route.path,
            query={**route.query, "supported-features": SupportedFeatures},
            uses={**route.uses, "query": {**_FEATURES, **route.uses.get("query", {})}},
        )
        for route in routes
    ]
