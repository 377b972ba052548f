"""The attributes of DN and WLAN performance and of redundant transmission."""

from nfsim.nf.nwdaf.analytics.paths import find
from tests.attributes.nwdaf_filters import by_model, by_request, by_subscription
from tests.support.attributes import Experiments
from tests.support.nwdaf import SETTINGS, UE1, row

requests = Experiments("nnwdaf-analyticsinfo", **SETTINGS)
subscriptions = Experiments("nnwdaf-eventssubscription", **SETTINGS)
models = Experiments("nnwdaf-mlmodelprovision", **SETTINGS)

_ANSWERS = (
    (requests, by_request, "EventFilter"),
    (subscriptions, by_subscription, "EventSubscription"),
)
_DN, _WLAN, _REDUNDANT = "DN_PERFORMANCE", "WLAN_PERFORMANCE", "RED_TRANS_EXP"
_VIDEO = {"appId": "video", "upfId": "upf1.example"}
_OBSERVED = {
    _DN: (
        "dn-performance",
        [
            row(-200, _VIDEO, appServerAddr="192.0.2.1", rate=1_000, delay=10, loss=1),
            row(-100, _VIDEO, appServerAddr="2001:db8::1", rate=3_000, delay=30, loss=3),
            row(-100, appId="mail", rate=9_000, delay=5),
        ],
    ),
    _WLAN: (
        "wlan",
        [row(-100, ssid="a", bssid="01", rssi=-50, rtt=5), row(-100, ssid="b", rssi=-70, rtt=9)],
    ),
    _REDUNDANT: (
        "redundant-transmission",
        [row(-200, redundant=False, ulDelay=9), row(-100, redundant=True, ulDelay=2)],
    ),
}


def _add(services, event, name, inner, value_of, result_of, *trials):
    """`value_of` makes the filter `name` from a trial's value."""
    for service, how, holder in services:

        async def run(sim, value, how=how):
            kind, rows = _OBSERVED[event]
            await sim.nwdaf.observe(kind, [each | {"supi": UE1} for each in rows])
            return result_of(
                await how(sim, event, tgtUe={"supis": [UE1]}, **{name: value_of(value)})
            )

        service.add(f"{holder}.{name} {inner}", *trials)(run)


def _selects(event, name, inner, value_of, found, not_found):
    services = (*_ANSWERS, (models, by_model, "EventFilter"))
    _add(services, event, name, inner, value_of, bool, (found, True), (not_found, False))


def _values_at(path):
    return lambda answer: [value for _, value in find(answer, path)]


_selects(_DN, "upfInfo", "UpfInformation.upfId", lambda v: {"upfId": v}, "upf1.example", "upf2")
_selects(
    _DN,
    "upfInfo",
    "UpfInformation.upfAddr AddrFqdn.fqdn",
    lambda v: {"upfAddr": {"fqdn": v}},
    "upf1.example",
    "upf2.example",
)
for _name, *_addresses in (
    ("ipv4Addr", "192.0.2.1", "192.0.2.2"),
    ("ipv6Addr", "2001:db8::1", "2001:db8::2"),
    ("ipv6Prefix", "2001:db8::/32", "2001:db9::/32"),
):
    _servers = ([{"ipAddr": {_name: each}}] for each in _addresses)
    _selects(_DN, "appServerAddrs", f"AddrFqdn.ipAddr IpAddr.{_name}", list, *_servers)
_selects(_WLAN, "wlanReqs", "WlanPerformanceReq.ssIds", lambda v: [{"ssIds": [v]}], "a", "c")
_selects(_WLAN, "wlanReqs", "WlanPerformanceReq.bssIds", lambda v: [{"bssIds": [v]}], "01", "02")


def _orders(event, name, kind, criterion, path, one, other, items):
    """In ascending order, the criterion `one` gives `items`, and `other` their reverse."""

    def value_of(choice):
        return [{criterion: choice[0], "order": choice[1]}]

    _add(
        _ANSWERS,
        event,
        name,
        f"{kind}.{criterion} {kind}.order",
        value_of,
        _values_at(path),
        ((one, "ASCENDING"), items),
        ((one, "DESCENDING"), items[::-1]),
        ((other, "ASCENDING"), items[::-1]),
    )


_orders(
    _DN,
    "dnPerfReqs",
    "DnPerformanceReq",
    "dnPerfOrderCriter",
    "dnPerfInfos/appId",
    "AVERAGE_TRAFFIC_RATE",
    "MAXIMUM_PACKET_DELAY",
    ["video", "mail"],
)
_orders(
    _WLAN,
    "wlanReqs",
    "WlanPerformanceReq",
    "wlanOrderCriter",
    "wlanInfos/wlanPerSsidInfos/ssId",
    "RTT",
    "RSSI",
    ["a", "b"],
)
_add(
    _ANSWERS,
    _REDUNDANT,
    "redTransReqs",
    "RedundantTransmissionExpReq.redTOrderCriter RedundantTransmissionExpReq.order",
    lambda choice: [{"redTOrderCriter": choice[0], "order": choice[1]}],
    _values_at("redTransInfos/redTransExps/redTransStatus"),
    (("RED_TRANS_EXP", "ASCENDING"), [False, True]),
    (("RED_TRANS_EXP", "DESCENDING"), [True, False]),
    (("TIME_SLOT_START", "ASCENDING"), [True, False]),
)

# Each with a level that the UE's video reaches, and one that none of its applications does.
for _name, _list, _reached, _missed in (
    ("avgTrafficRate", "trafRateUeIds", "2 Kbps", "1 Kbps"),
    ("maxTrafficRate", "trafRateUeIds", "3 Kbps", "2 Kbps"),
    ("minTrafficRate", "trafRateUeIds", "1 Kbps", "999 bps"),
    ("aggTrafficRate", "trafRateUeIds", "2 Kbps", "1 Kbps"),
    ("varTrafficRate", "trafRateUeIds", 1_000_000, 1_000_001),
    ("avgPacketDelay", "packDelayUeIds", 20, 21),
    ("maxPacketDelay", "packDelayUeIds", 30, 31),
    ("varPacketDelay", "packDelayUeIds", 100, 101),
    ("avgPacketLossRate", "packLossUeIds", 20, 21),
    ("maxPacketLossRate", "packLossUeIds", 30, 31),
    ("varPacketLossRate", "packLossUeIds", 100, 101),
):
    _add(
        _ANSWERS,
        _DN,
        "dnPerfReqs",
        f"DnPerformanceReq.reportThresholds DnThresholdLevel.{_name}",
        lambda level: [{"reportThresholds": [level]}],
        _values_at(f"dnPerfInfos/dnPerf/perfData/{_list}"),
        ({_name: _reached}, [[UE1]]),
        ({_name: _missed}, []),
    )
