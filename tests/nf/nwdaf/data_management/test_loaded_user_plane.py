"""Loaded rows, as the input data of DN and WLAN performance and of the two session analytics."""

import pytest

from tests.support.nwdaf import UE1, UE2, at, row
from tests.support.nwdaf_sources import Consumer, with_sources

SOURCES = [{"type": "af"}, {"type": "smf", "events": ["WLAN_INFO", "SMCC_EXP", "RED_TRANS_EXP"]}]
pytestmark = pytest.mark.nf_sim(**with_sources("af", "smf", sources=SOURCES))

MEASURED = {
    "appId": "a",
    "perfData": {"pdb": 20, "plr": 15, "thrputDl": "2 Mbps"},
    "timeStamp": at(-9),
}
REJECTION = {"smNasType": "PDU Session Establishment Reject", "timeStamp": at(-9)}


@pytest.mark.parametrize(
    ("event", "kind", "columns", "expected"),
    [
        (
            "DN_PERFORMANCE",
            "dn-performance",
            {"appId": "a", "rate": 2e6, "delay": 20, "loss": 1.5},
            {"event": "PERF_DATA", "perfDataInfos": [MEASURED]},
        ),
        (
            "WLAN_PERFORMANCE",
            "wlan",
            {"ssid": "a", "connected": False},
            {"event": "WLAN_INFO", "ssId": "a", "endWlan": at(-9)},
        ),
        (
            "SM_CONGESTION",
            "sm-congestion",
            {"dnn": "ims", "backoff": 30},
            {"smNasFromSmf": REJECTION | {"backoffTimer": 30, "appliedSmccType": "DNN_CC"}},
        ),
        (
            "RED_TRANS_EXP",
            "redundant-transmission",
            {"dnn": "ims", "redundant": True},
            {"event": "RED_TRANS_EXP", "dnn": "ims", "upRedTrans": True},
        ),
    ],
)
async def test_a_row_of_the_target_is_reported_as_its_source_would(
    nf_sim, event, kind, columns, expected
):
    consumer, wanted = Consumer(nf_sim), {"event": event, "tgtUe": {"supis": [UE1]}}
    await consumer.subscribe({"anaSub": {"eventSubscriptions": [wanted]}})
    await nf_sim.nwdaf.observe(kind, [row(-9, columns, supi=ue) for ue in (UE1, UE2)])
    (found,) = await consumer.reports()
    assert {name: found[name] for name in expected} == expected
