"""An IpEthFlowDescription for the traffic with one remote address, as in TS 29.214 5.3.8."""

from nfsim.datatypes.base import Object


def downlink_filter(address: str) -> Object:
    return {"ipTrafficFilter": f"permit out ip from {address} to any"}


def uplink_filter(address: str) -> Object:
    return {"ipTrafficFilter": f"permit in ip from any to {address}"}
