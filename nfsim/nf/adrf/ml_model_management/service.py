"""What Nadrf_MLModelManagement adds to the ADRF."""

from nfsim.nf.adrf.ml_model_management import listings, routes
from nfsim.nf.adrf.ml_model_management.migrations import MIGRATIONS
from nfsim.plugin import Service

SERVICE = Service(
    "ml_model_management",
    apis=(routes.API, routes.FILES),
    migrations=MIGRATIONS,
    listings=listings.LISTINGS,
)
