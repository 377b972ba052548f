"""Each honoured attribute of the DCCF's and the MFAF's APIs changes what their consumers get."""

from tests.support import adrf
from tests.support.adrf import instance, supi
from tests.support.attributes import ABSENT, Experiments, given
from tests.support.dccf import (
    PROFILES,
    Configured,
    Consumer,
    Producer,
    asking,
    numbers_in,
    period,
    report,
    stored,
    with_producers,
)
from tests.support.nwdaf import A, C, ncgi, tai, tais

dccf = Experiments("ndccf-datamanagement", **with_producers("amf", "nwdaf", nf=["dccf", "adrf"]))
mfaf = Experiments("nmfaf-3dadatamanagement", **with_producers(nf=["mfaf", "adrf"]))
profiles = Experiments("ndccf-contextmanagement")

MESSAGE = "MessageConfiguration"
IN_A, IN_C = ({"location": {"nrLocation": {"tai": tai(c), "ncgi": ncgi(c)}}} for c in (A, C))
CONTINUOUS = {"options": {"trigger": "CONTINUOUS"}}


def of_both(*names):
    return " ".join(f"Ndccf{k}Subscription.{n}" for k in ("Data", "Analytics") for n in names)


async def at_the_dccf(sim, attributes, kind="amf", name="default"):
    """A consumer, and the function by which its producer notifies."""
    wanted = asking(kind, **CONTINUOUS if kind == "amf" else {})
    return await Consumer(sim, name).subscribe(wanted, attributes), Producer(sim, kind).notify


async def at_the_mfaf(sim, attributes, kind="amf", name="default"):
    if "procInstructs" in attributes:
        attributes = {"multiProcInstructs": attributes["procInstructs"]}
    consumer = await Configured(sim, name).subscribe(attributes)
    return consumer, lambda *reports: consumer.notify(kind, *reports)


def at_both(names, *trials, dccf_names="", mfaf_names=""):
    """The function gets `subscribe`, which is one of the two above."""

    def decorate(run):
        for api, subscribe, own in (
            (dccf, at_the_dccf, dccf_names),
            (mfaf, at_the_mfaf, mfaf_names),
        ):
            api.add(f"{names} {own}", *trials)(lambda sim, v, s=subscribe: run(sim, s, v))

    return decorate


# Formatting


def formats(names, expected, instruction):
    @at_both(
        names,
        ({}, [(0, 1), (10, 1), (20, 1)]),
        ({"formatInstruct": instruction}, expected),
        dccf_names=of_both("formatInstruct"),
        mfaf_names=f"{MESSAGE}.formatInstruct MfafConfiguration.messageConfigurations",
    )
    async def times_and_sizes(sim, subscribe, attributes):
        consumer, notify = await subscribe(sim, attributes)
        sent = []
        for time in range(0, 35, 5):
            await notify(*[time + 1] if time in (0, 10, 20) else [])
            sent += [(time, len(numbers_in(m))) for m in await consumer.messages()]
            consumer.sink.clear()
            await sim.clock.advance(5)
        return sent


def options(name, expected, **more):
    names = f"ReportingOptions.{name} FormattingInstruction.reportingOptions"
    formats(names, expected, {"reportingOptions": more})


formats("FormattingInstruction.consTrigNotif", [(0, 0), (10, 0), (20, 0)], {"consTrigNotif": True})
options("notifyPeriod", [(30, 3)], notifyPeriod=30)
options("notifyPeriodInc", [(0, 1), (25, 2)], notifyPeriodInc=25)
options("maxClubbedNotif", [(30, 2), (30, 1)], notifyPeriod=30, maxClubbedNotif=2)
options("minClubbedNotif", [(25, 3)], notifyPeriod=5, minClubbedNotif=3)
WINDOW = "notifyWindow TimeWindow.startTime TimeWindow.stopTime"
options(WINDOW, [(15, 2), (20, 1)], notifyWindow=period(15, 99))


@at_both("ReportingOptions.depEventSubId", (False, []), (True, [1]))
async def released_by_another_subscription(sim, subscribe, has_event):
    (quiet, _), (busy, notify_busy) = [
        await subscribe(sim, {}, kind, kind) for kind in ("nwdaf", "amf")
    ]
    if subscribe is at_the_dccf:  # it must be of the same API
        quiet = await Consumer(sim, "quiet").subscribe(asking("amf", 9, **CONTINUOUS))
    form = {"reportingOptions": {"depEventSubId": (busy if has_event else quiet).id}}
    consumer, notify = await subscribe(sim, {"formatInstruct": form})
    await notify(1)
    await (notify_busy(2) if subscribe is at_the_mfaf else sim.clock.advance(0))
    return await consumer.numbers()


# Processing


def counts_in(messages):
    contents = [each.get("dataAnaNotif", each) for each in messages]
    summaries = [
        s for each in contents for s in each.get("dataReports") or each.get("anaReports", ())
    ]
    return [each.get("count") for summary in summaries for each in summary["eventReports"]]


def summarises(attributes, expected):
    usual = {
        "name": "/reportList/0/supi",
        "values": [supi(1), supi(2)],
        "sumAttrs": ["OCCURRENCES"],
    }
    names = " ".join(f"ParameterProcessingInstruction.{name}" for name in attributes)

    @at_both(f"{names} ProcessingInstruction.paramProcInstructs", ({}, [2]), (attributes, expected))
    async def counts(sim, subscribe, value):
        instruction = {"eventId": {"amfEvent": "LOCATION_REPORT"}, "procInterval": 30}
        instruction["paramProcInstructs"] = [usual | value]
        consumer, notify = await subscribe(sim, {"procInstructs": [instruction]})
        await notify(report("amf", 1, **IN_A))
        await sim.clock.advance(10)
        await notify(report("amf", 2, **IN_C))
        return counts_in(await consumer.messages(30))


summarises({"name": "/reportList/0/gpsi"}, [])
summarises({"values": [supi(1)]}, [1])
summarises({"sumAttrs": ["FREQ_VAL"]}, [None])
summarises({"aggrLevel": "UE", "supis": [supi(2)]}, [1])
summarises({"aggrLevel": "AOI", "areas": [tais(C)]}, [1])
summarises({"temporalAggrLevel": 10}, [1, 1])

SLICE_EVENT = {"eventType": "NUM_OF_REGD_UES", "eventFilter": [{"sst": 1}]}
for kind, (event, _) in adrf.EVENTS.items():
    name = "sacEvent" if kind == "nsacf" else f"{kind}Event"
    one = {"eventId": {name: SLICE_EVENT if kind == "nsacf" else event}, "procInterval": 7200}
    names = f"DccfEvent.{name} ProcessingInstruction.eventId ProcessingInstruction.procInterval"
    names += " SACEvent.eventType" if kind == "nsacf" else ""
    reports = [adrf.report(kind, who) for who in (1, 2)]

    @mfaf.add(
        f"{names} {MESSAGE}.{'procInstruct' if kind == 'af' else 'multiProcInstructs'}",
        (ABSENT, []),
        (one, [2]),
    )
    async def counted_by_the_mfaf(sim, value, kind=kind, reports=reports):
        listed = given(procInstruct=value) if kind == "af" else {"multiProcInstructs": [value]}
        consumer, notify = await at_the_mfaf(sim, {} if value is ABSENT else listed, kind)
        await notify(*reports)
        return counts_in(await consumer.messages(7200))

    @dccf.add(f"{names} {of_both('procInstructs')}", (ABSENT, []), (one, [2]), clock_start=adrf.NOW)
    async def counted_by_the_dccf(sim, value, kind=kind, event=event, reports=reports):
        await adrf.Adrf(sim).store(adrf.record(kind, *reports))
        asked = asking(kind, **{"reqNotifEvents": [event]} if kind == "nrf" else {})
        asked |= {} if value is ABSENT else {"procInstructs": [value]}
        consumer = await Consumer(sim).subscribe(asked, timePeriod=adrf.period(-3600, 0))
        return counts_in(await consumer.messages())


# Where data comes from, and where it goes


@at_both(
    "NotifyEndpoint.notifUri NotifyEndpoint.notifCorrId",
    (("a", "b"), {"a": ["a"], "b": ["of b"], "c": []}),
    (("b", "c"), {"a": [], "b": ["b"], "c": ["of c"]}),
    dccf_names=of_both("notifEndpoints")
    + " NdccfDataSubscription.dataNotifUri NdccfDataSubscription.dataNotifCorrId",
    mfaf_names=f"{MESSAGE}.notifEndpoints {MESSAGE}.notificationURI {MESSAGE}.correId",
)
async def correlation_ids_by_endpoint(sim, subscribe, names):
    endpoints = [{"notifUri": sim.sink(names[1]).url, "notifCorrId": f"of {names[1]}"}]
    _, notify = await subscribe(sim, {"notifEndpoints": endpoints}, name=names[0])
    await notify(1)
    return {
        n: [m.get("dataNotifCorrId") or m["correId"] for m in await Consumer(sim, n).messages()]
        for n in "abc"
    }


@dccf.add(
    "NdccfAnalyticsSubscription.anaNotifUri NdccfAnalyticsSubscription.anaNotifCorrId",
    ("a", ["a"]),
    ("b", []),
)
async def correlation_ids_of_analytics_at_a(sim, name):
    _, notify = await at_the_dccf(sim, {}, "nwdaf", name)
    await notify(1)
    return [each["anaNotifCorrId"] for each in await Consumer(sim, "a").messages()]


for kind, name in (
    ("amf", "NdccfDataSubscription.dataSub"),
    ("nwdaf", "NdccfAnalyticsSubscription.anaSub"),
):

    @dccf.add(name, (1, True), (2, False))
    async def is_passed_on_for_the_first_ue(sim, who, kind=kind):
        await Consumer(sim).subscribe(asking(kind, who))
        return supi(1) in str(await Producer(sim, kind).subscriptions())


@at_both("", (False, []), (True, [1]), dccf_names=of_both("adrfId"), mfaf_names=f"{MESSAGE}.adrfId")
async def stored_in_the_named_adrf(sim, subscribe, named):
    _, notify = await subscribe(sim, {"adrfId": sim.instance_id("adrf")} if named else {})
    await notify(1)
    return await stored(sim, "amf")


@dccf.add(of_both("storeInd"), (False, []), (True, [1]))
async def stored_in_any_adrf(sim, value):
    _, notify = await at_the_dccf(sim, {"storeInd": value}, "nwdaf")
    await notify(1)
    return await stored(sim, "nwdaf")


for attribute in ("targetNfId", "targetNfSetId", "ardfSetId"):

    @dccf.add(of_both(attribute), (ABSENT, 201), (instance(7), 400))
    async def status_for_an_unknown_nf(sim, value, attribute=attribute):
        return (await Consumer(sim).post(asking("amf"), given(**{attribute: value}))).status


@dccf.add(of_both("timePeriod"), (period(-3, 0), [2]), (period(-9, -4), [5]))
async def past_reports(sim, value):
    await adrf.Adrf(sim).store(adrf.record("amf", report("amf", 5), report("amf", 2)))
    return await (await Consumer(sim).subscribe(asking("amf"), timePeriod=value)).numbers()


@dccf.add(of_both("suppFeat"), ("2", 201), ("0", 400))
async def status_with_a_further_endpoint(sim, mask):
    endpoints = [{"notifUri": sim.sink("b").url}]
    return (await Consumer(sim).post(asking("amf"), suppFeat=mask, notifEndpoints=endpoints)).status


@mfaf.add(f"{MESSAGE}.suppFeat", ("2", 201), ("1", 400))
async def status_with_a_further_endpoint_at_the_mfaf(sim, mask):
    endpoints = [{"notifUri": sim.sink("b").url}]
    return (await Configured(sim).post(suppFeat=mask, notifEndpoints=endpoints)).status


@mfaf.add(
    f"{MESSAGE}.mfafNotiInfo MfafNotiInfo.mfafNotifUri MfafNotiInfo.mfafCorreId",
    (False, []),
    (True, [1]),
)
async def reports_for_another_configuration(sim, shares):
    first, notify = await at_the_mfaf(sim, {}, name="first")
    second, _ = await at_the_mfaf(sim, {"mfafNotiInfo": first.input} if shares else {})
    await notify(1)
    return await second.numbers()


# Profiles

ON = "NdccfDataCollectionProfile"
NWDAF, ADRF = ({"instance_id": instance(n), "set_id": f"set{n}"} for n in (1, 2))
OWNERS = with_producers("smf", nf=["dccf", "nwdaf", "adrf"], nwdaf=NWDAF, adrf=ADRF)

for attribute, known in (
    ("nwdafId", instance(1)),
    ("nwdafSetId", "set1"),
    ("adrfId", instance(2)),
    ("adrfSetId", "set2"),
):

    @profiles.add(f"{ON}.{attribute}", (known, attribute[:4]), (instance(9), "smf"), **OWNERS)
    async def producer_by_owner(sim, value, attribute=attribute):
        return await asked_first(sim, asking("smf"), asking("smf") | {attribute: value})


for kind, name, usual in (("smf", "dataSub", "smf"), ("nwdaf", "anaSub", "nwda")):

    @profiles.add(f"{ON}.{name}", (1, "adrf"), (2, usual), **OWNERS)
    async def producer_by_content(sim, who, kind=kind):
        return await asked_first(sim, asking(kind, 1), asking(kind, who) | {"adrfId": instance(2)})


async def asked_first(sim, wanted, profile):
    """The first four letters of the NF that the DCCF subscribes at."""
    assert (await sim.client.post(PROFILES, json=profile)).status == 201
    await Consumer(sim).post(wanted)
    sent = sim.journal.entries(direction="out", nf="dccf")[0].request
    return sent.path.split("/")[1].partition("-")[0][1:5]
