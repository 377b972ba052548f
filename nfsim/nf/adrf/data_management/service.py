"""What Nadrf_DataManagement adds to the ADRF."""

from nfsim.nf.adrf.data_management import listings, routes
from nfsim.plugin import Service

SERVICE = Service(
    "data_management", apis=(routes.API, routes.CALLBACKS), listings=listings.LISTINGS
)
