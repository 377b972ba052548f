"""One adapter for each subscription API, through which `tests/exposure` runs the lifecycle rules.

To add an API, subclass `SubscriptionApi` and list it in `APIS`. It is then held to every rule,
except those that need something that it names in `lacks`.
"""

import enum
from urllib.parse import urlsplit

from tests.support import adrf, dcaf, nrf, nwdaf, nwdaf_accuracy, nwdaf_data, udsf
from tests.support.adrf import at
from tests.support.manual import blocks


class Has(enum.Flag):
    """What a rule can need of an API."""

    UPDATE = enum.auto()
    """A subscription takes a PUT or a PATCH."""
    MOVE = enum.auto()
    """An update can change the callback URI."""
    CORRELATION = enum.auto()
    """The consumer chooses an id that its notifications carry."""
    MASK = enum.auto()
    """An update can carry a feature mask."""
    FEATURE_EFFECT = enum.auto()
    """Some feature changes what a subscription does."""
    ASSIGNED_IDS = enum.auto()
    """The producer chooses a subscription's id, so a PUT cannot create one."""
    REPORTING = enum.auto()
    """ReportingInformation of TS 29.523: the method, the limit, muting and immRep."""
    GROUPING = enum.auto()
    """grpRepTime."""
    HISTORY = enum.auto()
    """Each event is a report of its own. Without this, a report gives the present state."""
    PRESENT_STATE = enum.auto()
    """It remembers events from before a subscription, so immRep has something to report."""
    LINKS = enum.auto()
    """A notification can hold a URI of the producer."""


def values_of(name, document):
    """The values of an attribute, at any depth of a JSON document, in order."""
    if isinstance(document, list):
        return [value for item in document for value in values_of(name, item)]
    if not isinstance(document, dict):
        return []
    own = [document[name]] if name in document else []
    return own + values_of(name, list(document.values()))


def given(**attributes):
    return {name: value for name, value in attributes.items() if value is not None}


class SubscriptionApi:
    name: str
    """The apiName."""
    collection: str
    settings: dict
    """Of the simulator. The first entry of `nf` serves the API."""
    lacks = Has(0)

    number_attribute: str
    """The attribute of a report in which `cause` puts the event's number."""
    correlation_attribute: str
    mask_attribute: str
    link_attribute: str
    asking_for_links = {}
    """What a subscription needs for its notifications to hold `link_attribute`."""
    feature: int
    """The number of the feature that `feature_applies` tries."""
    has_get = False
    deletable_for = 0
    """If it ends with terminationReq: for how many seconds after that it takes a DELETE."""
    other_collections = ()
    """Where the same NF deletes resources that are not subscriptions."""

    def request(self, uri, correlation, expiry, **reporting):
        """A subscription to every event of `cause`. `expiry` is a time or None."""
        raise NotImplementedError

    async def cause(self, sim, number):
        """Make an event happen. Numbers rise from 1 to at most 99."""
        raise NotImplementedError

    async def feature_applies(self, lab, **options):
        """Update the subscription with `options`, and tell whether `feature` is in force."""
        raise NotImplementedError

    async def prepare(self, sim):
        """Set up what a subscription needs, once for each store."""

    def body_of(self, notification):
        return notification.json()

    async def numbers(self, sim, document):
        """The events in a notification's body, or in the answer to a request."""
        return values_of(self.number_attribute, document)

    async def create(self, sim, request):
        return await sim.client.post(self.collection, json=request)

    async def update(self, sim, path, request):
        return await sim.client.put(path, json=request)

    async def update_wrongly(self, sim, path, build):
        """Send an update that is to get 400. `build` makes a request from an `expiry`."""
        return await self.update(sim, path, build(expiry=-60))

    async def delete(self, sim, path):
        return await sim.client.delete(path)

    async def follow(self, sim, link, body):
        return await sim.client.get(link)

    def __str__(self):
        return self.name


class RecordChanges(SubscriptionApi):
    name = "nudsf-dr"
    collection = udsf.SUBSCRIPTIONS
    settings = {"nf": ["udsf"]}
    lacks = Has.CORRELATION | Has.FEATURE_EFFECT | Has.ASSIGNED_IDS | Has.REPORTING
    mask_attribute = "supportedFeatures"
    link_attribute = "recordRef"
    has_get = True
    other_collections = (udsf.RECORDS, udsf.TIMERS)

    def request(self, uri, correlation, expiry):
        return given(clientId=udsf.CLIENT, callbackReference=uri, expiry=expiry)

    async def cause(self, sim, number):
        await udsf.store(sim, str(number))

    def body_of(self, notification):
        return notification.parts()[0].json()

    async def numbers(self, sim, document):
        return [int(uri.rpartition("/")[2]) for uri in values_of("recordRef", document)]

    async def create(self, sim, request):
        return await sim.client.put(f"{self.collection}/watch", json=request)

    async def delete(self, sim, path):
        return await sim.client.delete(path, params={"client-id": udsf.CLIENT})


class PatchedRecordChanges(RecordChanges):
    """The same API, updated with PATCH."""

    lacks = RecordChanges.lacks & ~Has.ASSIGNED_IDS

    async def update(self, sim, path, request, *more):
        items = [udsf.item("add", f"/{name}", value) for name, value in request.items()]
        return await udsf.patch(sim, path, *items, *more)

    async def update_wrongly(self, sim, path, build):
        # An item with a bad value is only left out. One without a path refuses the whole patch.
        return await self.update(sim, path, build(expiry=30), {"op": "remove"})

    def __str__(self):
        return f"{self.name}-patch"


class NfStatus(SubscriptionApi):
    name = "nnrf-nfm"
    collection = nrf.SUBSCRIPTIONS
    settings = {"nf": ["nrf"]}
    lacks = Has.MOVE | Has.CORRELATION | Has.MASK | Has.REPORTING
    number_attribute = "priority"
    mask_attribute = "requesterFeatures"
    link_attribute = "nfInstanceUri"
    feature = 1  # Service-Map

    def request(self, uri, correlation, expiry):
        wanted = {"nfStatusNotificationUri": uri, "subscrCond": {"nfType": "SMF"}}
        return wanted | {"reqNfType": "NWDAF", "validityTime": expiry or at(3600)}

    async def cause(self, sim, number):
        await nrf.register(sim, number, priority=number, nfServices=[nrf.service("nsmf-nidd")])

    async def update(self, sim, path, request, *more):
        """A patch can only replace validityTime (TS 29.510 5.2.2.5.6)."""
        item = udsf.item("replace", "/validityTime", request["validityTime"])
        return await nrf.patch(sim, path, item, *more)

    async def update_wrongly(self, sim, path, build):
        wrong = udsf.item("replace", "/validityTime", "soon")
        return await self.update(sim, path, build(expiry=30), wrong)

    async def feature_applies(self, lab, **options):
        await lab.update(**options)
        await lab.cause(1)
        (body,) = await lab.bodies()
        return "nfServiceList" in body["nfProfile"]


class DataRetrieval(SubscriptionApi):
    name = "nadrf-datamanagement"
    collection = adrf.RETRIEVALS
    settings = {"nf": ["adrf"]}
    lacks = Has.UPDATE | Has.MOVE | Has.MASK | Has.REPORTING
    number_attribute = "pduSeId"
    link_attribute = "fetchUri"
    asking_for_links = {"consTrigNotif": True}
    deletable_for = 600
    other_collections = (adrf.RECORDS,)

    def request(self, uri, correlation, expiry):
        period = {"startTime": at(-3600), "stopTime": expiry or at(86_400)}
        callback = {"notificationURI": uri, "notifCorrId": correlation}
        return adrf.asking("smf") | callback | {"timePeriod": period}

    async def cause(self, sim, number):
        report = adrf.report("smf", time=number - 100) | {"pduSeId": number}
        await adrf.Adrf(sim).store(adrf.record("smf", report))

    async def follow(self, sim, link, body):
        ids = body["fetchInstruct"]["fetchCorrIds"]
        return await sim.client.get(link, params={"fetch-correlation-ids": ids})


class AfEvents(SubscriptionApi):
    name = "naf-eventexposure"
    collection = dcaf.SUBSCRIPTIONS
    settings = {"nf": ["dcaf"]}
    lacks = Has.LINKS
    number_attribute = "ulVol"
    correlation_attribute = "notifId"
    mask_attribute = "suppFeat"
    feature = 6  # EneNA
    has_get = True
    other_collections = (dcaf.PROVISIONING, dcaf.REPORTING)

    def request(self, uri, correlation, expiry, **reporting):
        return {
            "eventsSubs": [{"event": "UE_COMM", "eventFilter": {"anyUeInd": True}}],
            "eventsRepInfo": given(monDur=expiry, **reporting),
            "notifUri": uri,
            "notifId": correlation,
        }

    async def feature_applies(self, lab, **options):
        answer = await lab.update(notifFlag="DEACTIVATE", **options)
        return "notifFlag" in answer.json()["eventsRepInfo"]

    async def prepare(self, sim):
        await dcaf.Parties(sim).provision()

    async def cause(self, sim, number):
        await dcaf.Parties(sim).report(nwdaf.UE1, dcaf.traffic(number - 100, up=number))


class Analytics(SubscriptionApi):
    name = "nnwdaf-eventssubscription"
    collection = nwdaf.SUBSCRIPTIONS
    settings = {"nf": ["nwdaf"]}
    lacks = Has.LINKS
    number_attribute = "sst"
    correlation_attribute = "notifCorrId"
    mask_attribute = "supportedFeatures"
    feature = 2  # UeMobility

    threshold = {"event": "SLICE_LOAD_LEVEL", "loadLevelThreshold": 80, "matchingDir": "ASCENDING"}

    def request(self, uri, correlation, expiry, **reporting):
        return {
            "eventSubscriptions": [self.threshold | {"anySlice": True}],
            "evtReq": given(monDur=expiry, **reporting),
            "notificationURI": uri,
            "notifCorrId": correlation,
        }

    async def cause(self, sim, number):
        """A slice's mean load rises to 100 and falls to 50, so no later PUT reports it again."""
        for load in (100, 0):
            await sim.nwdaf.observe("slice-load", sst=number, load=load)

    async def feature_applies(self, lab, **options):
        mobility = {"event": "UE_MOBILITY", "tgtUe": {"supis": [nwdaf.UE1]}}
        events = [self.threshold | {"anySlice": True}, mobility]
        answer = await lab.update(more={"eventSubscriptions": events}, **options)
        return "failEventReports" not in answer.json()


class DataManagement(SubscriptionApi):
    """Its data is the events of the DCAF beside it."""

    name = "nnwdaf-datamanagement"
    collection = nwdaf_data.DATA
    settings = {"nf": ["nwdaf", "dcaf"]}
    number_attribute = "ulVol"
    correlation_attribute = "notifCorrId"
    mask_attribute = "suppFeat"
    link_attribute = "fetchUri"
    asking_for_links = {"formatInstruct": {"consTrigNotif": True}}
    feature = 3  # DataAnaCollect
    deletable_for = 3600

    source = AfEvents()
    prepare, cause = source.prepare, source.cause

    def request(self, uri, correlation, expiry, **reporting):
        wanted = self.source.request(uri, "unused", expiry, **reporting)
        return {"dataSub": {"afDataSub": wanted}, "notificURI": uri, "notifCorrId": correlation}

    async def follow(self, sim, link, body):
        return await sim.client.post(link, json=body["fetchInstruct"]["fetchCorrIds"])

    async def feature_applies(self, lab, **options):
        endpoints = {"notifEndpoints": [{"notifUri": lab.sink("second").url}]}
        answer = await self.update(lab.sim, lab.path, lab.request(more=endpoints, **options))
        status, _, param = (400, "", "/notifEndpoints") if answer.ok else adrf.refusal(answer)
        assert (status, param.removeprefix("/messageConfigurations/0")) == (400, "/notifEndpoints")
        return answer.ok


class DccfData(DataManagement):
    name = "ndccf-datamanagement"
    collection = "/ndccf-datamanagement/v1/data-subscriptions"
    settings = {"nf": ["dccf", "dcaf"]}
    correlation_attribute = "dataNotifCorrId"
    feature = 2  # DataAnaCollect
    other_collections = ("/ndccf-contextmanagement/v1/data-collection-profiles",)

    def request(self, uri, correlation, expiry, **reporting):
        wanted = {"afDataSub": self.source.request(uri, "unused", expiry, **reporting)}
        return {"dataSub": wanted, "dataNotifUri": uri, "dataNotifCorrId": correlation}


class DccfAnalytics(DccfData):
    """Its analytics are those of the NWDAF beside it."""

    collection = "/ndccf-datamanagement/v1/analytics-subscriptions"
    settings = {"nf": ["dccf", "nwdaf"]}
    number_attribute = "sst"
    correlation_attribute = "anaNotifCorrId"

    source = Analytics()
    prepare, cause = source.prepare, source.cause

    def request(self, uri, correlation, expiry, **reporting):
        wanted = self.source.request(uri, "unused", expiry, **reporting)
        return {"anaSub": wanted, "anaNotifUri": uri, "anaNotifCorrId": correlation}

    def __str__(self):
        return f"{self.name}-analytics"


class MfafConfigurations(SubscriptionApi):
    """A configuration with one message configuration. The end of its notifyWindow is its expiry."""

    name = "nmfaf-3dadatamanagement"
    collection = "/nmfaf-3dadatamanagement/v1/configurations"
    settings = {"nf": ["mfaf"]}
    lacks = Has.MASK | Has.REPORTING  # each message configuration has a mask of its own
    number_attribute = "pduSeId"
    correlation_attribute = "correId"
    mask_attribute = "suppFeat"
    link_attribute = "fetchUri"
    asking_for_links = {"formatInstruct": {"consTrigNotif": True}}
    feature = 2  # DataAnaCollect

    producers_notify = "/mfaf-callbacks/v1/notifications/smf"
    feature_applies = DataManagement.feature_applies

    def request(self, uri, correlation, expiry):
        window = {"reportingOptions": {"notifyWindow": {"startTime": at(-99), "stopTime": expiry}}}
        return given(notificationURI=uri, correId=correlation, formatInstruct=expiry and window)

    def _configuration(self, sim, request):
        notified = {"mfafNotifUri": sim.url + self.producers_notify, "mfafCorreId": "smf"}
        message = {name: value for name, value in request.items() if name != "x"}
        unknown = given(x=request.get("x"))
        return {"messageConfigurations": [message | {"mfafNotiInfo": notified}]} | unknown

    async def create(self, sim, request):
        return await super().create(sim, self._configuration(sim, request))

    async def update(self, sim, path, request):
        return await super().update(sim, path, self._configuration(sim, request))

    async def cause(self, sim, number):
        (notification,) = adrf.notifications("smf", adrf.report("smf") | {"pduSeId": number})
        await sim.client.post(self.producers_notify, json=notification)

    async def follow(self, sim, link, body):
        return await sim.client.post(link, json=body["fetchInstruction"]["fetchCorrIds"])


class ModelProvision(SubscriptionApi):
    """Event n is the first observation of slice n. A model stands for the latest that it knows."""

    name = "nnwdaf-mlmodelprovision"
    collection = nwdaf_data.MODELS
    settings = {"nf": ["nwdaf"], "nwdaf": {"models": {"retrain_seconds": 0}}}
    lacks = Has.FEATURE_EFFECT | Has.GROUPING | Has.HISTORY
    correlation_attribute = "notifCorreId"
    mask_attribute = "suppFeats"
    link_attribute = "mLModelUrl"

    def request(self, uri, correlation, expiry, **reporting):
        # Each POST and PUT reports the present models. Unless a test is about that report, it is
        # asked for in the answer, and the limit makes room for it.
        if not reporting.keys() & {"immRep", "notifFlag"}:
            reporting["immRep"] = True
            if "maxReportNbr" in reporting:
                reporting["maxReportNbr"] += 1
        return {
            "mLEventSubscs": [{"mLEvent": "SLICE_LOAD_LEVEL", "mLEventFilter": {"anySlice": True}}],
            "eventReq": given(monDur=expiry, **reporting),
            "notifUri": uri,
            "notifCorreId": correlation,
        }

    async def prepare(self, sim):
        await self.cause(sim, 0)

    async def cause(self, sim, number):
        await sim.nwdaf.observe("slice-load", sst=number, load=40)

    async def numbers(self, sim, document):
        # By path, so that only the rule about links depends on the port in them.
        paths = [urlsplit(url).path for url in values_of("mLModelUrl", document)]
        models = [dcaf.expect(await sim.client.get(path), 200).json() for path in paths]
        return [max(values_of("sst", model["series"])) for model in models]


class ModelMonitoring(SubscriptionApi):
    """Event n is a consumer's feedback about an action n seconds after the clock's start."""

    name = "nnwdaf-mlmodelmonitor"
    collection = f"{nwdaf_accuracy.MONITOR}/subscriptions"
    settings = {"nf": ["nwdaf"]}
    lacks = Has.FEATURE_EFFECT | Has.LINKS | Has.PRESENT_STATE
    correlation_attribute = "notifCorrId"
    mask_attribute = "suppFeat"
    other_collections = (f"{nwdaf_accuracy.MONITOR}/registrations",)

    _model_id = 0
    _analytics = ""

    def request(self, uri, correlation, expiry, **reporting):
        return {
            "modelIds": [self._model_id],
            "eventReportReq": given(monDur=expiry, **reporting),
            "notificationUri": uri,
            "notifCorrId": correlation,
        }

    def _event(self, sim, **more):
        event = nwdaf.slice_event(extraReportReq=nwdaf_accuracy.AHEAD, loadLevelThreshold=99)
        return nwdaf.subscription(sim, event | more)

    async def prepare(self, sim):
        await sim.nwdaf.observe("slice-load", sst=1, load=40)
        self._model_id = await nwdaf_accuracy.provided(sim)
        created = await sim.client.post(nwdaf.SUBSCRIPTIONS, json=self._event(sim))
        self._analytics = urlsplit(created.headers["location"]).path

    async def cause(self, sim, number):
        body = self._event(sim, feedback={"actionTimes": [at(number)]})
        dcaf.expect(await sim.client.put(self._analytics, json=body), 200)

    async def numbers(self, sim, document):
        times = {at(number): number for number in range(100)}
        return [times[each] for each in values_of("timeStamp", document)]


def nef_of_the_manual():
    (source,) = blocks("docs/reference/plugins.md", "python")
    names = {"__name__": __name__}
    exec(source, names)
    return names["Nef"]


class ManualsNef(SubscriptionApi):
    """The outside NF that docs/reference/plugins.md prints."""

    name = "nnef-eventexposure"
    collection = "/nnef-eventexposure/v1/subscriptions"
    settings = {"nf": [nef_of_the_manual()]}
    lacks = Has.MASK | Has.FEATURE_EFFECT | Has.LINKS | Has.PRESENT_STATE
    number_attribute = "ulVol"
    correlation_attribute = "notifId"

    def request(self, uri, correlation, expiry, **reporting):
        events = {"eventsSubs": [{"event": "UE_COMM"}]}
        return AfEvents().request(uri, correlation, expiry, **reporting) | events

    async def cause(self, sim, number):
        volumes = {"startTime": at(-2), "endTime": at(-1), "ulVol": number, "dlVol": 0}
        event = {"event": "UE_COMM", "timeStamp": at(0), "ueCommInfos": [{"comms": [volumes]}]}
        dcaf.expect(await sim.client.post("/nfsim/v1/nef/events", json=event), 204)


APIS = [
    RecordChanges(),
    NfStatus(),
    DataRetrieval(),
    AfEvents(),
    Analytics(),
    DataManagement(),
    ModelProvision(),
    ModelMonitoring(),
    DccfData(),
    DccfAnalytics(),
    MfafConfigurations(),
]
OUTSIDE_APIS = [ManualsNef()]
OTHER_UPDATES = [PatchedRecordChanges()]
"""Further ways to update an API of `APIS`. Only the rules about updates run on them."""
