"""Access tokens for `sim.client`, each for the NF that its request goes to."""

from nfsim.core.http.address import Address
from nfsim.rig.rig import Rig


def token_for(rig: Rig, address: Address, url: str) -> str | None:
    """Sign a token with all scopes of the NF that serves `url`. None if no NF here does."""
    for own in (address, *rig.replicas._addresses()):
        url = own.relative(url)
    path = address.without_prefix(url)
    for name, plugin in rig.runtime.plugins.items():
        roots = (prefix + api.root for api in plugin.apis if api.service for prefix in api.prefixes)
        if any(path.startswith(root + "/") for root in roots):
            return rig.token(name, None, "AF", {})
    return None
