"""Loads whose write is a deletion in several steps, which must still be done whole or not at all.

Each write first stores what it then deletes. It counts as stored once all of that is gone.
"""

import asyncio

from nfsim import Record
from nfsim.nf.adrf.data_management import steps
from nfsim.nf.udsf import tables
from nfsim.plugin import Plugin
from tests.support import adrf, udsf

RECORDS = 4
STORAGE = "/nudsf-dr/v1/realm/deletions"


class SmallSteps(Plugin):
    """Makes the server that runs it take several steps to delete a few records."""

    name = "steps"
    nf_type = "AF"

    async def start(self):
        assert steps.STEP_ROWS > 2
        assert tables._PURGE_STEP > 1
        steps.STEP_ROWS, tables._PURGE_STEP = 2, 1


class Deletion:
    def __init__(self):
        self.begun = set()

    async def write(self, client, number):
        stores = (self.store(client, number, index) for index in range(RECORDS))
        for response in await asyncio.gather(*stores):
            if not response.ok:
                return response
        self.begun.add(number)
        return await self.delete(client, number)

    async def is_stored(self, client, number):
        if number not in self.begun:
            return False
        left = await self.count(client, number)
        assert left in (0, RECORDS), "half deleted"
        return left == 0


class UdsfBulkDeletion(Deletion):
    name = "udsf-deletions"

    async def prepare(self, client, callback):
        body = {"clientId": udsf.CLIENT, "callbackReference": callback}
        body["subFilter"] = {"operations": ["DELETED"]}
        assert (await client.put(f"{STORAGE}/subs-to-notify/all", json=body)).status == 201

    async def store(self, client, number, index):
        record = Record(udsf.tagged(number=str(number)), {"a": b"a"})
        return await client.put(f"{STORAGE}/records/{number}-{index}", record=record)

    def query(self, number):
        return {"filter": udsf.compare("number", str(number))}

    async def delete(self, client, number):
        return await client.delete(f"{STORAGE}/records", params=self.query(number))

    async def count(self, client, number):
        reads = [await client.get(f"{STORAGE}/records/{number}-{i}") for i in range(RECORDS)]
        search = await client.get(f"{STORAGE}/records", params=self.query(number))
        found = search.json()["count"] if search.body else 0
        assert sorted(read.status for read in reads) == [200] * found + [404] * (RECORDS - found)
        return found

    def notified(self, request):
        name = request.parts()[0].json()["recordRef"].rpartition("/")[2]
        return [int(name.partition("-")[0])]


class AdrfRemoval(Deletion):
    name = "adrf-removals"
    notified = None

    async def prepare(self, client, callback):
        pass

    async def store(self, client, number, index):
        record = adrf.record("smf", adrf.report("smf", number, -1 - index))
        return await client.post(adrf.RECORDS, json=record)

    async def delete(self, client, number):
        body = adrf.asking("smf", adrf.subscription("smf", number), "Spec")
        body["timePeriod"] = adrf.period()
        return await client.post(f"{adrf.API}/remove-stored-data-analytics", json=body)

    async def count(self, client, number):
        query = {"smf-data-sub": adrf.subscription("smf", number), "time-period": adrf.period()}
        response = await client.get(adrf.RECORDS, params=query)
        assert response.status in (200, 204), response
        return len(adrf.reports_in(response.json())) if response.body else 0
