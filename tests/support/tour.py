"""Valid requests that leave content in every NF, on a manual clock that starts at `adrf.NOW`."""

from nfsim import Record
from tests.support import adrf, udsf
from tests.support.workload import created, workloads

SETTINGS = {"nf": "udsf,adrf,dcaf,nwdaf,nrf", "clock": "manual", "clock_start": adrf.NOW}
ANALYTICS = "/nnwdaf-analyticsinfo/v1/analytics"
UE = "imsi-001010000000001"
CELL = {"mcc": "001", "mnc": "01", "tac": "000001", "cellId": "000001001"}
AREA = {"tais": [{"plmnId": {"mcc": "001", "mnc": "01"}, "tac": "000001"}]}
SLICE = {"sst": 1, "sd": "000001"}

OBSERVATIONS = {
    "slice-load": SLICE | {"load": 40, "nsiId": "a"},
    "ue-location": CELL | {"supi": UE},
    "ue-traffic": {"supi": UE, "duration": 10, "ulVol": 5, "dlVol": 7, "appId": "app"},
    "ue-event": {"supi": UE, "event": "SESSION_OK"},
    "service-experience": SLICE | {"appId": "app", "mos": 4, "supi": UE},
    "cell": CELL | {"prbUsage": 50, "fiveQi": 9, "ueThroughput": 1000},
}
QUESTIONS = {
    "LOAD_LEVEL_INFORMATION": {"anySlice": True},
    "NSI_LOAD_LEVEL": {"anySlice": True},
    "NF_LOAD": {"nfTypes": ["AMF"]},
    "NETWORK_PERFORMANCE": {"networkArea": AREA, "nwPerfTypes": ["NUM_OF_UE"]},
    "SERVICE_EXPERIENCE": {
        "nsiIdInfos": [{"snssai": SLICE}],
        "networkArea": AREA,
        "appIds": ["app"],
    },
    "UE_MOBILITY": {"networkArea": AREA},
    "UE_COMMUNICATION": {"appIds": ["app"]},
    "ABNORMAL_BEHAVIOUR": {"exptAnaType": "COMMUN"},
    "USER_DATA_CONGESTION": {"networkArea": AREA},
    "QOS_SUSTAINABILITY": {"networkArea": AREA, "qosRequ": {"5qi": 9}},
}


async def tour(sim):
    """Gives the GETs, as (path, query), that show what was stored."""
    callback = sim.sink().url
    loads = workloads()
    for load in loads:
        await load.prepare(sim.client, callback)
        assert (await load.write(sim.client, 1)).ok
    reads = [f"{udsf.RECORDS}/1", f"{udsf.SUBSCRIPTIONS}/all", loads[2].session]
    for visit in (_udsf, _adrf, _dcaf, _nwdaf, _nrf):
        reads += await visit(sim, callback)
    await sim.clock.advance(0)
    return [(read, {}) if isinstance(read, str) else read for read in reads]


async def _put(sim, path, **body):
    response = await sim.client.put(path, **body)
    assert response.ok, response
    return path


async def _udsf(sim, callback):
    schema = {"schemaId": "s", "metaTags": [{"tagName": "supi", "keyType": "UNIQUE_KEY"}]}
    meta = udsf.tagged(supi=UE) | {
        "schemaId": "s",
        "ttl": adrf.at(60),
        "callbackReference": callback,
    }
    timer = {"expires": adrf.at(90), "metaTags": {"supi": [UE]}, "callbackReference": callback}
    timer |= {"periodicRepetition": 600, "repetitionCount": 2, "deleteAfter": 5}
    reads = [
        await _put(sim, f"{udsf.SCHEMAS}/s", json=schema),
        await _put(sim, udsf.RECORD, record=Record(meta, {"picture": udsf.png()})),
        await _put(sim, f"{udsf.TIMERS}/t", json=timer),
    ]
    assert (await udsf.patch(sim, f"{udsf.RECORD}/meta", udsf.item("add", "/tags/b", ["c"]))).ok
    assert (
        await udsf.patch_record(sim, udsf.item("copy", "/blocks/b", source="/blocks/picture"))
    ).ok
    search = udsf.combine("AND", udsf.compare("supi", UE), udsf.compare("b", "a", "GT"))
    count = {"n": {"countType": "TOTAL_COUNT", "tag": "supi"}}
    return [*reads, (udsf.RECORDS, {"filter": search}), (udsf.RECORDS, {"tag-count-filter": count})]


async def _adrf(sim, callback):
    alert = {"lifetime": 120, "delNotifUri": callback, "delNotifCorrId": "d"}
    reads = []
    for source in adrf.EVENTS:
        more = {"storeHandl": alert, "dataSetTag": {"dataSetId": source}}
        path = await created(sim.client, adrf.RECORDS, adrf.record(source, **more))
        reads.append((adrf.RECORDS, {"store-trans-id": path.rpartition("/")[2]}))
    await adrf.Adrf(sim).subscribe(adrf.asking("smf"), consTrigNotif=True)
    storage = adrf.asking("af") | {"targetNfId": sim.instance_id("nwdaf")}
    assert (await sim.client.post(f"{adrf.API}/request-storage-sub", json=storage)).ok
    await adrf.Adrf(sim).remove(adrf.asking("smf", adrf.subscription("smf", 99), "Spec"))
    models = "/nadrf-mlmodelmanagement/v1/mlmodel-store-records"
    model = {"nfInstanceId": adrf.NF_ID, "mlModels": [{"modelUniqueId": 7, "mlModel": "weights"}]}
    await created(sim.client, models, model)
    search = {"amf-data-sub": adrf.subscription("amf"), "time-period": adrf.period()}
    return [*reads, (adrf.RECORDS, search), (models, {"model-unique-ids": 7})]


async def _dcaf(sim, callback):
    dcaf = workloads()[2]
    periodic = dcaf.subscription(callback, notifMethod="PERIODIC", repPeriod=300, maxReportNbr=5)
    path = await created(sim.client, "/naf-eventexposure/v1/subscriptions", periodic)
    await dcaf.prepare(sim.client, None)
    assert (await dcaf.write(sim.client, 2)).ok
    return [path]


async def _nwdaf(sim, callback):
    for kind, row in OBSERVATIONS.items():
        rows = [row | {"time": adrf.at(-seconds)} for seconds in (30, 20, 10)]
        assert (await sim.client.post(f"/nfsim/v1/nwdaf/observations/{kind}", json=rows)).ok
    scripted = {"sliceLoadLevelInfos": [{"loadLevelInformation": 99, "snssais": [{"sst": 2}]}]}
    override = {"filter": {"snssais": [{"sst": 2}]}, "result": scripted}
    await _put(sim, "/nfsim/v1/nwdaf/overrides/SLICE_LOAD_LEVEL", json=override)
    periodic = {"notificationMethod": "PERIODIC", "repetitionPeriod": 100}
    events = [
        {"event": "NF_LOAD", "tgtUe": {"anyUe": True}, **periodic},
        {"event": "SLICE_LOAD_LEVEL", "anySlice": True, "loadLevelThreshold": 90},
    ]
    analytics = {"eventSubscriptions": events, "notificationURI": callback}
    await created(sim.client, "/nnwdaf-eventssubscription/v1/subscriptions", analytics)
    data = adrf.asking("af") | {"notificURI": callback, "notifCorrId": "c"}
    data["formatInstruct"] = {"reportingOptions": {"notifyPeriod": 200}}
    await created(sim.client, "/nnwdaf-datamanagement/v1/subscriptions", data)
    models = {
        "mLEventSubscs": [{"mLEvent": "SLICE_LOAD_LEVEL", "mLEventFilter": {"anySlice": True}}]
    }
    await created(
        sim.client, "/nnwdaf-mlmodelprovision/v1/subscriptions", models | {"notifUri": callback}
    )
    dcaf = workloads()[2]
    await dcaf.prepare(sim.client, None)
    assert (await dcaf.write(sim.client, 3)).ok
    window = {"startTs": adrf.at(-60), "endTs": adrf.NOW}
    return [
        (
            ANALYTICS,
            {"event-id": event, "event-filter": filters, "ana-req": window} | _target(event),
        )
        for event, filters in QUESTIONS.items()
    ]


def _target(event):
    if "LOAD_LEVEL" in event:
        return {}
    return {"tgt-ue": {"supis": [UE]} if event.startswith(("UE_", "ABN")) else {"anyUe": True}}


async def _nrf(sim, callback):
    status = {"nfStatusNotificationUri": callback, "subscrCond": {"nfType": "AMF"}}
    await created(sim.client, "/nnrf-nfm/v1/subscriptions", status)
    profile = {"nfInstanceId": adrf.NF_ID, "nfType": "AMF", "nfStatus": "REGISTERED"}
    profile |= {"fqdn": "amf.example.org", "heartBeatTimer": 3600}
    path = await _put(sim, f"/nnrf-nfm/v1/nf-instances/{adrf.NF_ID}", json=profile)
    search = {"target-nf-type": "AMF", "requester-nf-type": "NWDAF"}
    return [path, ("/nnrf-disc/v1/nf-instances", search)]
