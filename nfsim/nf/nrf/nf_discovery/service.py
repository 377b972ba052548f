"""What Nnrf_NFDiscovery declares. Its handler is called with the plugin's context."""

from nfsim.nf.nrf.nf_discovery.routes import API
from nfsim.plugin import Service

SERVICE = Service("nf_discovery", apis=(API,))
