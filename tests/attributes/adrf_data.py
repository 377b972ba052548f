"""The attributes of Nadrf_DataManagement's own types. adrf_filters.py has those of the sources."""

from tests.support.adrf import (
    FIRST_SOURCES,
    NOW,
    RECORDS,
    Adrf,
    Lab,
    asking,
    instance,
    period,
    record,
    report,
    reports_in,
    subscription,
)
from tests.support.attributes import ABSENT, Experiments, given

experiments = Experiments("nadrf-datamanagement", nf=["adrf"], clock_start=NOW)

ONE_OF_TWO = (1, 1), (2, 0)
BY_SET = ("a", 1), ("b", 0)
TAG = {"dataSetTag": {"dataSetId": "a"}}


def count(*messages):
    return len(reports_in(*filter(None, messages)))


# Storing and retrieving


def add_source(source):
    listed = "anaNotifications" if source == "nwdaf" else f"{source}EventNotifs"
    parameter = "ana-sub" if source == "nwdaf" else f"{source}-data-sub"

    @experiments.add(f"NadrfDataStoreRecord.{listed}", *ONE_OF_TWO)
    async def stored_for_the_first_ue(sim, who):
        await Adrf(sim).store(record(source, report(source, who), shape="v17"))
        return count(await Adrf(sim).search(source, subscription(source, 1)))

    @experiments.add(f"query.{parameter}", *ONE_OF_TWO)
    async def found(sim, who):
        await Adrf(sim).store(record(source))
        return count(await Adrf(sim).search(source, subscription(source, who)))

    if source != "nwdaf":

        @experiments.add(f"NadrfDataRetrievalSubscription.{source}DataSub", *ONE_OF_TWO)
        async def notified(sim, who):
            await Adrf(sim).store(record(source))
            await Adrf(sim).subscribe({f"{source}DataSub": subscription(source, who)})
            return count(*await Adrf(sim).notified())


for name in FIRST_SOURCES:
    add_source(name)


@experiments.add("NadrfDataStoreRecord.dataNotif", *ONE_OF_TWO)
async def data_of_the_first_ue(sim, who):
    await Adrf(sim).store(record("amf", report("amf", who)))
    return count(await Adrf(sim).search("amf", subscription("amf", 1)))


@experiments.add(
    "NadrfDataStoreRecord.dataSub NadrfDataStoreRecord.anaSub",
    *(((source, who), found) for source in ("amf", "nwdaf") for who, found in ONE_OF_TWO),
)
async def silent_reports_of_the_first_ue(sim, value):
    source, who = value
    silent = {k: v for k, v in report(source).items() if k not in ("supi", "abnorBehavrs")}
    await Adrf(sim).store(record(source, silent, asked=subscription(source, who)))
    return count(await Adrf(sim).search(source, subscription(source, 1)))


@experiments.add("NadrfDataStoreRecord.dataSetTag DataSetTag.dataSetId", *BY_SET)
async def in_the_first_data_set(sim, name):
    await Adrf(sim).store(record("amf", dataSetTag={"dataSetId": name}))
    return count(await Adrf(sim).get(data_set_id="a"))


@experiments.add("NadrfDataStoreRecord.suppFeat", ("4", 1), ("3", 0))
async def tagged_under_a_mask(sim, mask):
    await Adrf(sim).store(record("amf", suppFeat=mask, **TAG))
    return count(await Adrf(sim).get(data_set_id="a"))


@experiments.add("NadrfDataStoreRecord.dsc", (ABSENT, 1), ("synthetic", 2))
async def notifications_for_two_records(sim, dsc):
    for more in ({}, given(dsc=dsc)):
        await Adrf(sim).store(record("amf", **TAG, **more))
    await Adrf(sim).subscribe({"dataSetId": "a"})
    return len(await Adrf(sim).notified())


@experiments.add("NadrfDataStoreRecord.storeHandl StorageHandlingInfo.lifetime", (99, 1), (9, 0))
async def left_after_a_minute(sim, lifetime):
    await Adrf(sim).store(record("amf", storeHandl={"lifetime": lifetime}))
    await sim.clock.advance(60)
    return count(await Adrf(sim).search("amf"))


@experiments.add(
    "StorageHandlingInfo.delNotifUri StorageHandlingInfo.delNotifCorrId",
    (("default", "x"), ["x"]),
    (("default", "y"), ["y"]),
    (("other", "x"), []),
)
async def deletion_alerts(sim, value):
    handling = {"lifetime": 1, "delNotifUri": sim.sink(value[0]).url, "delNotifCorrId": value[1]}
    await Adrf(sim).store(record("amf", storeHandl=handling))
    await sim.clock.advance(1)
    return [alert["delNotifCorrId"] for alert in await Adrf(sim).notified()]


@experiments.add("query.store-trans-id", ("", 1), ("x", 0))
async def found_by_id(sim, suffix):
    return count(await Adrf(sim).get(store_trans_id=await Adrf(sim).store(record("amf")) + suffix))


@experiments.add("query.fetch-correlation-ids", ("", 1), ("x", 0))
async def fetched(sim, suffix):
    await Adrf(sim).store(record("amf"))
    await Adrf(sim).subscribe(asking("amf"), consTrigNotif=True)
    (notification,) = await Adrf(sim).notified()
    (fetch_id,) = notification["fetchInstruct"]["fetchCorrIds"]
    response = await sim.client.get(RECORDS, params={"fetch-correlation-ids": fetch_id + suffix})
    return count(response.json()) if response.status == 200 else 0


@experiments.add(
    "query.data-set-id NadrfDataRetrievalSubscription.dataSetId NadrfStoredDataSpec.dataSetId",
    ("a", (1, 1, 0)),
    ("b", (0, 0, 1)),
)
async def found_notified_and_left_by_data_set(sim, name):
    adrf = Adrf(sim)
    await adrf.store(record("amf", **TAG))
    await adrf.subscribe({"dataSetId": name})
    found, notified = count(await adrf.get(data_set_id=name)), count(*await adrf.notified())
    await adrf.remove({"dataSetId": name})
    return found, notified, count(await adrf.search("amf"))


@experiments.add(
    "query.time-period NadrfDataRetrievalSubscription.timePeriod NadrfStoredDataSpec.timePeriod"
    " TimeWindow.startTime TimeWindow.stopTime",
    (period(-60, -60), (1, 1, 0)),
    (period(-59, 0), (0, 0, 1)),
    (period(-99, -61), (0, 0, 1)),
)
async def found_notified_and_left_by_time(sim, window):
    adrf = Adrf(sim)
    await adrf.store(record("amf", report("amf", time=-60)))
    await adrf.subscribe(asking("amf"), timePeriod=window)
    found, notified = count(await adrf.search("amf", None, window)), count(*await adrf.notified())
    await adrf.remove(asking("amf", suffix="Spec"), window)
    return found, notified, count(await adrf.search("amf"))


@experiments.add(
    "NadrfDataRetrievalSubscription.consTrigNotif NadrfDataRetrievalSubscription.notifCorrId"
    " NadrfDataRetrievalSubscription.notificationURI NadrfDataRetrievalSubscription.suppFeat",
    ({}, [("c", 1)]),
    ({"consTrigNotif": True}, [("c", 0)]),
    ({"notifCorrId": "d"}, [("d", 1)]),
    ({"sink": "other"}, []),
    ({"suppFeat": "4"}, []),  # without UpEvents
)
async def notifications_of_upf_data(sim, more):
    await Adrf(sim).store(record("upf", **TAG))
    await Adrf(sim).subscribe({"dataSetId": "a"}, **more)
    return [(each["notifCorrId"], count(each)) for each in await Adrf(sim).notified()]


# Storage subscriptions, at the NWDAF of the same process

SET = "set1.nwdafset.5gc.mnc001.mcc001"
WITH_NWDAF = {"nf": ["adrf", "nwdaf"], "nwdaf": {"instance_id": instance(1), "set_id": SET}}
NWDAF = {"targetNfId": instance(1)}
PROCESS = {"eventId": {"amfEvent": "LOCATION_REPORT"}, "procInterval": 60}


def slice_load(sst=1):
    event = {"event": "SLICE_LOAD_LEVEL", "snssaia": [{"sst": sst}]}
    reporting = {"notifMethod": "PERIODIC", "repPeriod": 10}
    return {"anaSub": {"eventSubscriptions": [event], "evtReq": reporting}}


def asked_of_the_nwdaf(sim):
    requests = (entry.request for entry in sim.journal.entries(direction="in"))
    (request,) = (each for each in requests if each.path.startswith("/nnwdaf-"))
    return request.json()


def add_passed_on(name, values, sent, more):
    @experiments.add(
        f"NadrfDataStoreSubscription.{name}", *zip(values, sent, strict=True), **WITH_NWDAF
    )
    async def run(sim, value):
        await Lab(sim).collect(NWDAF, more, {name: value})
        return asked_of_the_nwdaf(sim)[name if more else "dataSub"]


for name in FIRST_SOURCES[:-1]:
    subscriptions = [subscription(name, who) for who in (1, 2)]
    wrapped = [{f"{name}DataSub": each} for each in subscriptions]
    add_passed_on(f"{name}DataSub", subscriptions, wrapped, {})
add_passed_on("dataSub", wrapped, wrapped, {})
for name, values in {
    "formatInstruct": [{"reportingOptions": {"notifyPeriod": seconds}} for seconds in (1, 2)],
    "procInstruct": [PROCESS, PROCESS | {"procInterval": 1}],
    "multiProcInstructs": [[PROCESS], [PROCESS] * 2],
}.items():
    add_passed_on(name, values, values, asking("amf"))


@experiments.add(
    "NadrfDataStoreSubscription.targetNfId NadrfDataStoreSubscription.targetNfSetId",
    (NWDAF, 200),
    ({"targetNfId": instance(2)}, 400),
    ({"targetNfSetId": SET}, 200),
    ({"targetNfSetId": "other"}, 400),
    **WITH_NWDAF,
)
async def status_for_a_target(sim, target):
    return (await Lab(sim).request(slice_load(), target)).status


@experiments.add(
    "NadrfDataStoreSubscription.anaSub NadrfDataStoreSubscription.dataSetTag"
    " NadrfDataStoreSubscription.storeHandl NadrfDataStoreSubscription.suppFeat",
    ({}, 1),
    (slice_load(sst=2), 0),
    ({"dataSetTag": {"dataSetId": "b"}}, 0),
    ({"storeHandl": {"lifetime": 1}}, 0),
    ({"suppFeat": "3"}, 0),
    **WITH_NWDAF,
)
async def collected_into_the_first_data_set(sim, more):
    await sim.nwdaf.observe("slice-load", sst=1, load=40)
    await Lab(sim).collect(NWDAF, slice_load(), TAG, more)
    await sim.clock.advance(15)
    return count(await Adrf(sim).get(data_set_id="a"))


@experiments.add(
    "NadrfDataStoreSubscriptionRef.transRefId NadrfDataStoreSubscriptionRef.dataSetId"
    " NadrfDataStoreSubscriptionRef.suppFeat",
    (None, 204),
    ({"transRefId": "other"}, 404),
    ({"dataSetId": "a"}, 204),
    ({"dataSetId": "b"}, 404),
    ({"dataSetId": "a", "suppFeat": "3"}, 400),
    **WITH_NWDAF,
)
async def status_of_a_removal(sim, reference):
    own = await Lab(sim).collect(NWDAF, slice_load(), TAG)
    return await Lab(sim).cancel(**reference or {"transRefId": own})
