"""What Nadrf_DataManagement adds to the ADRF."""

from nfsim.nf.adrf.data_management import inspection, listings, routes
from nfsim.nf.adrf.data_management.migrations import MIGRATIONS
from nfsim.plugin import Service

SERVICE = Service(
    "data_management",
    apis=(routes.API, routes.CALLBACKS),
    controls=inspection.CONTROLS,
    migrations=MIGRATIONS,
    listings=listings.LISTINGS,
)
