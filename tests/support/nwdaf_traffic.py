"""Three UEs and their traffic, for the analytics of volumes."""

from tests.support.nwdaf import GROUP, UE1, UE2, UE3, A, B, C, fix, row

ONE, TWO, MEMBERS = {"supis": [UE1]}, {"supis": [UE1, UE2]}, {"intGroupIds": [GROUP]}
GPSI = "msisdn-491700000001"
VIDEO = {"appId": "video", "dnn": "internet", "sst": 1, "fiveQi": 9, "remoteAddr": "192.0.2.1"}
VIDEO |= {"protocol": 6, "remotePort": 443, "domainName": "cdn.example.com"}
CHAT = {"appId": "chat", "dnn": "internet", "sst": 2, "fiveQi": 8, "remoteAddr": "198.51.100.7"}


def flow(seconds, supi, *parts, duration=1, **columns):
    return row(seconds, *parts, supi=supi, duration=duration, **columns)


async def observe(sim):
    """UE1 has 600 bytes in A, 300 in B and 100 in C. UE2 has 200 in A, and UE3 has 1,000 there."""
    locations = [
        fix(t, UE1, c, groupId=GROUP, gpsi=GPSI) for t, c in ((-290, A), (-140, B), (-90, C))
    ]
    locations += [fix(-290, UE2, A, groupId=GROUP), fix(-290, UE3, A)]
    await sim.nwdaf.observe("ue-location", locations)
    flows = [
        flow(-250, UE1, VIDEO, ulVol=100, dlVol=400, ulPackets=2, dlPackets=5, duration=2),
        flow(-200, UE1, CHAT, ulVol=100, duration=4),
        flow(-120, UE1, VIDEO, dlVol=300, duration=3),
        flow(-60, UE1, CHAT, ulVol=100),
        flow(-250, UE2, VIDEO, dlVol=200, duration=8),
        flow(-250, UE3, VIDEO | {"dnn": "ims"}, dlVol=1000),
    ]
    await sim.nwdaf.observe("ue-traffic", flows)
    events = [row(seconds, supi=UE1, event="SESSION_OK") for seconds in (-250, -80, -70, -60)]
    await sim.nwdaf.observe("ue-event", events)


def criterion(name, threshold, direction="ASCENDING"):
    return {"disperClass": name, "classThreshold": threshold, "thresMatch": direction}


def volumes(**attributes):
    return [{"disperType": "DVDA"} | attributes]


def transfer(**attributes):
    return [{"repeatDataTrans": 1} | attributes]


def entries(info):
    return info["e2eDataVolTransTimes"][0]["e2eDataVolTransTimePerUe"]
