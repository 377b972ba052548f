"""Looking at what the NWDAF has loaded."""

import asyncio
import contextlib

from nfsim.datatypes.times import parse_time
from nfsim.nf.nwdaf.observations import kinds, reading
from nfsim.nf.nwdaf.observations.tables import table_of

KINDS = {kind.name: kind for kind in kinds.KINDS}
START = "2030-01-01T00:00:00Z"
T0 = parse_time(START)
OBSERVATIONS = "/nfsim/v1/nwdaf/observations"
AMF = "a0000000-0000-4000-8000-00000000000a"
SLICE = {"sst": 1, "sd": "000001"}
CELL = {"mcc": "001", "mnc": "01", "tac": "000001", "cellId": "00000001a"}
UE = {"supi": "imsi-001010000000001"}
FULL_ROWS = {
    "nf-load": {"nfInstanceId": AMF, "nfType": "AMF", "load": 1.5, "cpu": 2, "memory": 3}
    | {"storage": 4, "status": "REGISTERED", "nfSetId": "set1", **SLICE},
    "slice-load": {"load": 99.5, "nsiId": "007", **SLICE},
    "ue-location": {"gpsi": "msisdn-0123456", "groupId": "0000000a-001-01-01", **UE, **CELL}
    | {"servingNfId": AMF, "pei": "imei-490154203237518"},
    "ue-traffic": {"duration": 1.5, "ulVol": 2, "dlVol": 3, "dnn": "ims", "appId": "a", **UE}
    | {"remoteAddr": "192.0.2.1", **SLICE},
    "ue-event": {"event": "HANDOVER_FAIL", "dnn": "ims", **UE, **SLICE},
    "service-experience": {"appId": "a", "mos": 4.5, "dnn": "ims", "dnai": "edge", "nsiId": "n"}
    | {**UE, **SLICE},
    "cell": {"gnbId": "000001", "active": True, "cpu": 1, "memory": 2, "disk": 3, "prbUsage": 4}
    | {"fiveQi": 9, "ueThroughput": 5, "flowsReleased": 7, "flowsDropped": 6, "activeSeconds": 8}
    | {**CELL, **SLICE},
    "dn-performance": {"appId": "a", "rate": 1, "delay": 2, "loss": 3, "upfId": "u", **UE, **SLICE}
    | {"dnn": "ims", "dnai": "edge", "appServerAddr": "a.example", "ueMcc": "001", "ueMnc": "01"}
    | {"ueTac": "000001", "ueCellId": "00000001a", "nsiId": "n"},
    "wlan": {"ssid": "office", "bssid": "ap1", "rssi": -60.5, "rtt": 2, "ulVol": 3, "dlVol": 4}
    | {"connected": True, **UE},
    "sm-congestion": {"backoff": 30, "dnn": "ims", **UE, **SLICE},
    "inactivity-timer": {"pduSessId": 5, "timer": 30, "dnn": "ims", **UE, **SLICE},
    "redundant-transmission": {"redundant": True, "dnn": "ims", **UE, **SLICE}
    | {"ulDelay": 1, "dlDelay": 2, "ulLoss": 3, "dlLoss": 4}
    | {"ulE2eDelay": 5, "dlE2eDelay": 6, "ulE2eLoss": 7, "dlE2eLoss": 8},
}


def plugin(sim):
    return sim._rig.runtime.plugins["nwdaf"]


def visible(sim, kind, columns):
    return reading.select(
        plugin(sim).ctx.store.read, plugin(sim).observations.kinds[kind], columns, None, None
    )


def stored(sim, kind):
    """The numbers of rows and of batches, hidden ones too."""
    count = plugin(sim).ctx.store.read.value
    return tuple(count(f"SELECT count(*) FROM {t}") for t in (table_of(kind), "nwdaf_batches"))


def slice_csv(rows):
    """Of 100 bytes a row, so that a few thousand are several pieces."""
    return b"sst,load,nsiId\n" + b"".join(b"1,%02d,%094d\n" % (n % 100, n) for n in range(rows))


async def eventually(condition):
    """For work that waits on a socket, which the manual clock does not settle."""
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.005)


@contextlib.asynccontextmanager
async def unfinished_upload(url, body):
    """Sends all of a slice-load file but its last byte. Yields a function that finishes it."""
    host, port = url.removeprefix("http://").split(":")
    reader, writer = await asyncio.open_connection(host, port)
    head = f"POST {OBSERVATIONS}/slice-load HTTP/1.1\r\nHost: {host}\r\n"
    writer.write(f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body[:-1])

    async def finish():
        writer.write(body[-1:])
        return int((await reader.readline()).split()[1])

    try:
        yield finish
    finally:
        writer.close()
        with contextlib.suppress(ConnectionError):
            await writer.wait_closed()
