"""A measurement in a WLAN, or the start or end of a UE's session there. Volumes are in bytes."""

from nfsim.analytics import Column, Kind

KIND = Kind(
    "wlan",
    required=(Column.text("ssid"),),
    optional=(
        Column.text("bssid"),
        "supi",
        Column.number("rssi", low=-200, high=100, unit="dBm"),
        Column.number("rtt", high=1e9, unit="ms"),
        Column.integer("ulVol"),
        Column.integer("dlVol"),
        Column.boolean("connected"),
    ),
    indexed=("supi", "connected"),
    series=("ssid", "bssid", "supi"),
    reported_by=(("smf", "WLAN_INFO"),),
)
