"""The subscriptions that nfsim holds at other NFs go on across a restart, and none is left behind.

The producer is a second simulator, which also has the sinks. What reaches the NF under test is read
through a subscription at that NF.
"""

from urllib.parse import urlsplit

import pytest

from nfsim import Simulator
from tests.support import adrf, nwdaf
from tests.support.subscription_apis import (
    AfEvents,
    Analytics,
    DataManagement,
    DataRetrieval,
    NfStatus,
    SubscriptionApi,
    values_of,
)
from tests.support.subscription_lab import SETTINGS, Lab, each_port

AF_DATA = {"dataSub": {"afDataSub": AfEvents().request(adrf.CALLBACK, "unused", None)}}
OF_THE_UE = {"event": "UE_COMMUNICATION", "tgtUe": {"supis": [nwdaf.UE1]}}


class Upstream(SubscriptionApi):
    """A reason to subscribe at a producer. As an adapter, it reads what comes of that."""

    producer: SubscriptionApi
    """The API at which the NF under test subscribes."""
    producer_settings = {}

    def settings_for(self, producer):
        raise NotImplementedError

    async def begin(self, lab):
        await lab.subscribe()

    async def end(self, lab):
        """Take away the reason."""
        assert await lab.delete() == 204

    def __str__(self):
        return type(self).__name__


def peer(nf_type, producer, nf):
    return {"nf_type": nf_type, "api_root": producer.url, "instance_id": producer.instance_id(nf)}


class StorageOfData(Upstream):
    producer = DataManagement()
    collection = adrf.RETRIEVALS
    number_attribute = "ulVol"
    wanted = AF_DATA

    def settings_for(self, producer):
        return {"nf": ["adrf"], "peers": [peer("NWDAF", producer, "nwdaf")]}

    def request(self, uri, correlation, expiry):
        callback = {"notificationURI": uri, "notifCorrId": correlation}
        return {"dataSetId": "collected", "timePeriod": adrf.period()} | callback

    async def begin(self, lab):
        await lab.subscribe()
        target = {"targetNfId": lab.peer.instance_id("nwdaf")}
        tag = {"dataSetTag": {"dataSetId": "collected"}}
        await adrf.Lab(lab.sim).collect(self.wanted, target, tag)

    async def end(self, lab):
        assert await adrf.Lab(lab.sim).cancel(dataSetId="collected") == 204


class StorageOfAnalytics(StorageOfData):
    producer = Analytics()
    number_attribute = "sst"
    wanted = {"anaSub": {"eventSubscriptions": [Analytics.threshold | {"anySlice": True}]}}


class DataForAConsumer(Upstream):
    producer = AfEvents()
    collection = DataManagement.collection
    number_attribute = "ulVol"
    wanted = AF_DATA

    def settings_for(self, producer):
        return {"nf": ["nwdaf"], "peers": [peer("AF", producer, "dcaf")]}

    def request(self, uri, correlation, expiry):
        return self.wanted | {"notificURI": uri, "notifCorrId": correlation}


class AfSource(DataForAConsumer):
    """An anaSub gets what the configured sources bring, and causes no subscription of its own."""

    source = {"type": "af", "events": ["UE_COMM"]}
    wanted = {"anaSub": {"eventSubscriptions": [OF_THE_UE]}}

    def settings_for(self, producer):
        return {"nf": ["nwdaf"], "nwdaf": {"sources": [self.source | {"api_root": producer.url}]}}

    async def end(self, lab):
        await lab.restart(nwdaf={"sources": []})


class NrfSource(AfSource):
    producer = NfStatus()
    number_attribute = "priority"
    source = {"type": "nrf"}
    wanted = {"anaSub": {"eventSubscriptions": [{"event": "NF_LOAD", "tgtUe": nwdaf.ANY_UE}]}}


class PastData(DataForAConsumer):
    producer = DataRetrieval()
    producer_settings = {"adrf": {"batch_reports": 1}}
    number_attribute = "pduSeId"
    deletable_for = DataManagement.deletable_for

    def settings_for(self, producer):
        return {"nf": ["nwdaf"], "peers": [peer("ADRF", producer, "adrf")]}

    async def store(self, producer, number):
        """Reports 2 and 3 have the same time, so that time alone cannot tell which have come."""
        report = adrf.report("smf", time=min(number, 2) - 100) | {"pduSeId": number}
        await adrf.Adrf(producer).store(adrf.record("smf", report))

    async def begin(self, lab):
        past = {"timePeriod": adrf.period(-3600, -1), "adrfId": lab.peer.instance_id("adrf")}
        await lab.subscribe(more=adrf.asking("smf") | past)


class AdrfSource(AfSource):
    """History reaches no data consumer, so it is read from the analytics of its applications."""

    producer = DataRetrieval()
    producer_settings = PastData.producer_settings
    source = {"type": "adrf", "of": "af", "events": ["UE_COMM"]}
    collection = Analytics.collection

    def request(self, uri, correlation, expiry):
        return {"eventSubscriptions": [OF_THE_UE], "notificationURI": uri}

    async def store(self, producer, number):
        report = adrf.report("af", time=number - 100)
        report["ueCommInfos"][0]["appId"] = str(number)
        await adrf.Adrf(producer).store(adrf.record("af", report))

    async def numbers(self, sim, document):
        return sorted({int(name) for name in values_of("appId", document)})


each_of_new_data = pytest.mark.parametrize(
    "api",
    [StorageOfData(), StorageOfAnalytics(), DataForAConsumer(), AfSource(), NrfSource()],
    ids=str,
)


@pytest.fixture
async def producer(api):
    async with Simulator(**SETTINGS | api.producer.settings | api.producer_settings) as producer:
        await api.producer.prepare(producer)
        yield producer


@pytest.fixture
def start(api, producer, tmp_path):
    return lambda: Lab(api, producer, api.settings_for(producer) | {"db": tmp_path / "db"})


async def settle(lab):
    """Let a request, the notifications that it causes and the requests that follow go through."""
    for sim in (lab.sim, lab.peer, lab.sim):
        await sim.clock.advance(0)


async def cause(lab, number):
    await lab.api.producer.cause(lab.peer, number)
    await settle(lab)


async def count_by_deleting(lab):
    """How many subscriptions the producer still holds, of those that the NF under test has made."""
    await settle(lab)
    api = lab.api.producer
    made = lab.peer.journal.entries(direction="in", method="POST", path=api.collection, status=201)
    assert made, "it has never subscribed"
    paths = [urlsplit(entry.response.headers["location"]).path for entry in made]
    return [(await api.delete(lab.peer, path)).status for path in paths].count(204)


# New data


@each_port
@each_of_new_data
async def test_it_goes_on_with_one_subscription_at_the_producer(start, api, same_port):
    async with start() as lab:
        await api.begin(lab)
        await cause(lab, 1)
        assert await lab.received() == [1]

        for number in (2, 3):
            await lab.restart(same_port=same_port)
            lab.sink().clear()
            await cause(lab, number)
            assert await lab.received() == [number]

        assert await count_by_deleting(lab) == 1


@each_of_new_data
async def test_what_the_producer_retried_meanwhile_arrives_on_the_same_port(start, api):
    async with start() as lab:
        await api.begin(lab)
        await settle(lab)

        async with lab.stopped(same_port=True):
            await api.producer.cause(lab.peer, 1)
            await lab.peer.clock.advance(0)

        await lab.wait_for([1])


@each_port
@each_of_new_data
async def test_it_subscribes_after_a_restart_if_the_producer_was_down(
    start, api, producer, same_port
):
    outage = producer.faults.add("problem", method="POST", path=api.producer.collection)
    async with start() as lab:
        await api.begin(lab)

        async with lab.stopped(same_port=same_port):
            assert outage.hits
            producer.faults.remove(outage)

        await cause(lab, 1)
        assert await lab.received() == [1]
        assert await count_by_deleting(lab) == 1


@each_port
@each_of_new_data
async def test_it_unsubscribes_after_a_restart(start, api, same_port):
    async with start() as lab:
        await api.begin(lab)
        await lab.restart(same_port=same_port)

        await api.end(lab)

        assert await count_by_deleting(lab) == 0


@each_of_new_data
async def test_unsubscribing_outlasts_an_outage_and_a_restart(start, api, producer):
    async with start() as lab:
        await api.begin(lab)
        outage = producer.faults.add("problem", method="DELETE")
        await api.end(lab)
        await lab.settle()

        async with lab.stopped():
            assert outage.hits
            producer.faults.remove(outage)

        assert await count_by_deleting(lab) == 0


# Past data


async def interrupt_after(count, api, producer):
    """Store three reports. The ADRF's notifications after the first `count` fail, and repeat."""
    for number in (1, 2, 3):
        await api.store(producer, number)
    if count:
        producer.faults.add("delay", direction="out", seconds=0.001, times=count)
    return producer.faults.add("problem", direction="out")


@each_port
@pytest.mark.parametrize("arrived", [[], [1, 2]], ids=["none-before", "part-before"])
@pytest.mark.parametrize("api", [PastData(), AdrfSource()], ids=str)
async def test_past_data_comes_whole_and_once(start, api, producer, arrived, same_port):
    outage = await interrupt_after(len(arrived), api, producer)
    async with start() as lab:
        await api.begin(lab)
        await settle(lab)
        assert await lab.received() == arrived

        async with lab.stopped(same_port=same_port):
            producer.faults.remove(outage)

        await lab.wait_for([1, 2, 3])
        assert await count_by_deleting(lab) == 0
        assert await lab.received() == [1, 2, 3]
        if api.deletable_for:
            assert (await lab.bodies())[-1]["terminationReq"] == "true"


@each_port
@pytest.mark.parametrize("api", [PastData()], ids=str)
async def test_a_delete_before_the_past_data_has_come_unsubscribes(start, api, producer, same_port):
    await interrupt_after(1, api, producer)
    async with start() as lab:
        await api.begin(lab)
        await settle(lab)
        await lab.restart(same_port=same_port)

        await api.end(lab)

        assert await count_by_deleting(lab) == 0
