"""What a scenario drives the simulator with."""

import gzip
import json
from collections import Counter

from tests.store.recording.messages import at
from tests.store.replay import FIRST_ROOT, NEW_ROOT, Player, values


class Recorder(Player):
    def __init__(self, store):
        super().__init__(store, {"clock": "manual", "clock_start": at(0)})
        self._steps = []
        self._notified = {}
        self._upstream = []
        self._waits = True

    async def _step(self, **do):
        if not self._waits:
            return await self.act(do)
        step = await self.play(do)
        if self.stored:
            self._steps.append(step)
        for consumer, notifications in step.get("notified", {}).items():
            self._notified.setdefault(consumer, []).extend(notifications)
        self._upstream += step.get("upstream", ())
        return step.get("answer")

    async def begin(self, nf, **settings):
        self.settings |= {"nf": nf, **settings}
        await self.start(FIRST_ROOT)

    def stop_waiting(self):
        """Until `keep`, a step does not wait for what follows from it."""
        self._waits = False

    async def keep(self):
        """Stops the simulator. The store as it is now is the one that is kept."""
        await self.stop()
        self.stored = self.store.read_bytes()
        self._notified, self._upstream, self._waits = {}, [], True

    async def start(self, api_root=NEW_ROOT):
        """By default under another apiRoot, as after a restart on another port."""
        await self._step(start=api_root)

    async def clock(self, seconds):
        await self._step(clock=at(seconds))

    async def consumer(self, name, status, **cause):
        await self._step(consumer=name, status=status, **cause)

    async def send(self, status, method, target, json=None, **options):
        """Returns the answer, which must have that status."""
        options |= {} if json is None else {"json": json}
        answer = await self._step(request=f"{method} {target}", **options)
        assert answer["status"] == status, (method, target, answer)
        return answer

    async def create(self, collection, body, **options):
        return (await self.send(201, "POST", collection, body, **options))["location"]

    async def read(self, target, attribute, **params):
        """The sorted values of one attribute in the answer to a GET."""
        options = {"params": params} if params else {}
        answer = await self.send(200, "GET", target, select=[attribute], **options)
        return answer["body"][attribute]

    async def patch(self, status, target, path, value, headers=None):
        item = {"op": "replace", "path": path, "value": value}
        headers = {"content-type": "application/json-patch+json"} | (headers or {})
        return await self.send(status, "PATCH", target, [item], headers=headers)

    def outage(self, **match):
        """Such requests of the NFs get 503 until the simulator stops. It is not recorded."""
        return self.sim.faults.add("problem", direction="out", **{"status": 503} | match)

    def notifications(self, consumer):
        """Since the last call of `heard`, as they are recorded."""
        return self._notified.get(consumer, [])

    def bodies(self, consumer):
        return [notification["body"] for notification in self.notifications(consumer)]

    def heard(self, *attributes):
        """For each consumer, the attributes' values in each notification since the last call."""
        found = {
            consumer: [[v for a in attributes for v in values(b, a)] for b in self.bodies(consumer)]
            for consumer in self._notified
        }
        self._notified = {}
        return found

    def counts(self):
        """Like `heard`, but gives the number of each consumer's notifications."""
        return {consumer: len(found) for consumer, found in self.heard().items()}

    def upstream_calls(self):
        """The subscriptions that were made and deleted since the last call."""
        calls, self._upstream = self._upstream, []
        return sorted(f"{call['call']} {call['status']}" for call in calls)

    def callback_uri(self):
        """Of the latest subscription at an outside producer."""
        return values(self._upstream, "callbackUri")[-1]

    async def owed(self):
        """How many notifications are pending for each consumer. It is not recorded."""
        pending = (await self.sim.deliveries.list(limit=1_000))["pending"]
        return Counter(each["uri"].partition("/sinks/")[2] or "an NF" for each in pending)

    def save(self, path):
        """One step to a line. It refuses to replace a kept store."""
        with path.with_suffix(".db.gz").open("xb") as file:
            file.write(gzip.compress(self.stored, mtime=0))
        settings, *steps = (
            json.dumps(each, separators=(",", ":")) for each in (self.settings, *self._steps)
        )
        lines = ",\n".join(steps)
        path.with_suffix(".json").write_text(f'{{"settings":{settings},"steps":[\n{lines}\n]}}\n')
