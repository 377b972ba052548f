"""Load on the DCCF and the MFAF, which needs `dccf: {mfaf: true}`, and the check for leaks."""

from urllib.parse import quote

from tests.support import adrf
from tests.support.dccf import DATA
from tests.support.workload import PROVISIONING, REPORTING, Dcaf, created

# The DCCF itself delivers to a subscription that has an end.
BY_THE_DCCF, BY_THE_MFAF = {"monDur": adrf.at(10**6)}, {}


async def rows(client, nf, listing):
    return (await client.get(f"/nfsim/v1/listings/{nf}/{quote(listing)}")).json()["rows"]


class Relayed(Dcaf):
    """A UE's reports for an application of its own, which a consumer of the DCCF gets."""

    def __init__(self, name, reporting):
        self.name, self.reporting = name, reporting
        self.application = {"externalApplicationId": name}

    async def open_session(self, client):
        body = self.application | {"aspId": "a", "eventId": "UE_COMM"}
        session = await created(client, PROVISIONING, body)
        profile = {"dataAccessProfileId": "p", "targetEventConsumerTypes": [], "parameters": []}
        configuration = {"dataCollectionClientType": "DIRECT", "dataAccessProfiles": [profile]}
        await created(client, f"{session}/configurations", configuration)
        body = self.application | {"supportedDomains": ["COMMUNICATION"]}
        ue = {"3gpp-sbi-correlation-info": adrf.supi(1)}
        self.session = await created(client, REPORTING, body, headers=ue)

    async def prepare(self, client, callback):
        await self.open_session(client)
        self.path = await created(client, DATA, self.request(callback, self.reporting, 1))

    def request(self, callback, reporting, *ues):
        wanted = {"supis": [adrf.supi(ue) for ue in ues], "appIds": [self.name]}
        own = self.subscription(adrf.CALLBACK, **reporting)
        own["eventsSubs"] = [{"event": "UE_COMM", "eventFilter": wanted}]
        return {"dataSub": {"afDataSub": own}, "dataNotifUri": callback, "dataNotifCorrId": "c"}

    def report(self, number):
        return super().report(number) | self.application


class Filtered(Relayed):
    """A consumer of the MFAF that is left with a subscription at the DCAF for more UEs."""

    async def prepare(self, client, callback):
        await self.open_session(client)
        wider = await created(client, DATA, self.request(callback, self.reporting, 1, 2))
        self.path = await created(client, DATA, self.request(callback, self.reporting, 1))
        assert (await client.delete(wider)).ok


class ShortSubscriptions(Relayed):
    """Pairs of consumers that come and go. One covers the other, and most use the MFAF."""

    notified = None

    def __init__(self, lasting):
        super().__init__("short", None)
        self.lasting = lasting
        """The loads whose subscriptions stay."""
        self.left_behind = 0

    async def prepare(self, client, callback):
        self.callback = callback
        await self.open_session(client)

    async def write(self, client, number):
        reporting = BY_THE_MFAF if number % 2 else BY_THE_DCCF
        wider = self.request(self.callback, BY_THE_MFAF, 1, 2 + number % 3)
        made = [
            await client.post(DATA, json=body)
            for body in (wider, self.request(self.callback, reporting, 1))
        ]
        answers = [await client.delete(m.headers["location"]) if m.ok else m for m in made]
        return next((each for each in answers if not each.ok), answers[0])

    async def no_subscription_is_leaked(self, client):
        """Once the consumers that a kill has cut off are deleted, nothing is held for them.

        A subscription whose answer was lost in a kill ends when its next report gets 404.
        """
        lasting = {load.path for load in self.lasting}
        filters = {f"{load.path}-filter" for load in self.lasting if isinstance(load, Filtered)}
        listed = await self._held_at_the_dccf(client)
        assert lasting <= listed
        for path in listed - lasting:
            assert path.endswith("-filter") or (await client.delete(path)).status == 204
        assert await self._held_at_the_dccf(client) == lasting | filters
        await self._settle(client)
        before = await self._held_at_the_dcaf(client)
        assert (await Relayed.write(self, client, 0)).ok
        await self._settle(client)
        made = await rows(client, "dccf", "Subscriptions at producers")
        assert [(row["state"], row["consumers"]) for row in made] == [("active", 1)] * len(lasting)
        held = await self._held_at_the_dcaf(client)
        assert held == {row["subscription"].rpartition("/")[2] for row in made}
        self.left_behind += len(before - held)
        configured, copies = await rows(client, "mfaf", "Message configurations"), len(filters)
        assert len(configured) == sum(row["byMfaf"] for row in made) + copies, configured

    async def _held_at_the_dccf(self, client):
        return {f"{DATA}/{row['id']}" for row in await rows(client, "dccf", "Data subscriptions")}

    async def _settle(self, client):
        assert (await client.post("/nfsim/v1/clock", json={"advance": 0})).ok

    async def _held_at_the_dcaf(self, client):
        listed = await rows(client, "dcaf", "Subscriptions")
        roots = ("/dccf-callbacks/", "/mfaf-callbacks/")
        return {row["id"] for row in listed if any(root in row["callback"] for root in roots)}


def relayed():
    return [
        Relayed("dccf", BY_THE_DCCF),
        Relayed("mfaf", BY_THE_MFAF),
        Filtered("filter", BY_THE_MFAF),
    ]
