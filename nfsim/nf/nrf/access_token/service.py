"""What Nnrf_AccessToken declares. Its handler is called with the plugin's context."""

from nfsim.nf.nrf.access_token.routes import API
from nfsim.plugin import Service

SERVICE = Service("access_token", apis=(API,))
