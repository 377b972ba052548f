"""A plugin that is made of services, each with its own routes, deadlines and tables."""

from dataclasses import replace

import pytest

from nfsim import Simulator
from nfsim.plugin import SECOND, Api, Plugin, Response, Route, Service, json_response


class Alarms:
    """The object that the service's handlers are called with."""

    def __init__(self, ctx):
        self.ctx = ctx
        self.events = []

    async def put(self, call):
        name, due = call.path["name"], self.ctx.now() + 10 * SECOND

        def write(tx):
            tx.execute("INSERT INTO alarms (name) VALUES (?)", (name,))
            self.ctx.deadlines.set(tx, "ring", name, due, call.body["uri"])
            self.ctx.deadlines.set(tx, "tidy", name, due + SECOND)

        await self.ctx.store.write(write)
        return Response(204)

    async def get_events(self, call):
        return json_response(200, self.events)

    def ring(self, tx, deadline):
        self.ctx.outbox.send(tx, API.callback("ring"), deadline.data, {"name": deadline.key})

    async def tidy(self, deadline):
        self.events.append(f"tidied {deadline.key}")

    def on_outcome(self, tx, outcome):
        tx.after_commit(self.events.append, f"delivered {outcome.delivered}")

    def listed(self, db, after, limit):
        rows = db.all("SELECT name FROM alarms")
        return [(name, {"name": name, "events": len(self.events)}) for (name,) in rows]

    def finish(self, request, response):
        response.headers["x-events"] = str(len(self.events))


API = Api(
    "nalarms",
    "Nalarms",
    [Route("PUT", "/{name}", "PutAlarm", Alarms.put, body=dict)],
    callbacks={"ring": dict},
    finish=Alarms.finish,
)
ALARMS = Service(
    "alarms",
    apis=[API],
    controls=[Route("GET", "/events", "GetEvents", Alarms.get_events)],
    migrations=["CREATE TABLE alarms (name TEXT)", "INSERT INTO log VALUES (:nf || ' alarms 2')"],
    deadlines={"ring": Alarms.ring, "tidy": Alarms.tidy},
    outcomes={API.callback("ring"): Alarms.on_outcome},
    listings={"Alarms": Alarms.listed},
)


async def get_log(nf, call):
    return json_response(200, [line for (line,) in nf.ctx.store.read.all("SELECT line FROM log")])


class Base(Plugin):
    name = "house"
    nf_type = "CUSTOM"
    migrations = ("CREATE TABLE log (line TEXT)",)
    controls = (Route("GET", "/log", "GetLog", get_log),)

    def __init__(self, ctx):
        super().__init__(ctx)
        self.alarms = Alarms(ctx)


class House(Base):
    services = (ALARMS,)


class Derived(House):
    pass


class Extended(House):
    services = (*House.services, Service("more", migrations=["CREATE TABLE more (a)"]))


async def control(sim, path):
    return (await sim.client.get(f"/nfsim/v1{path}")).json()


@pytest.mark.parametrize("plugin", [House, Derived, Extended])
async def test_every_kind_of_handler_is_called_with_the_services_object(plugin):
    async with Simulator([plugin], clock="manual") as sim:
        created = await sim.client.put("/nalarms/v1/a", json={"uri": sim.sink().url})
        assert (created.status, created.headers["x-events"]) == (204, "0")
        await sim.clock.advance(11)
        assert [request.json() for request in sim.sink().received] == [{"name": "a"}]
        assert await control(sim, "/house/events") == ["delivered True", "tidied a"]
        listed = await control(sim, "/listings/house/Alarms")
        assert listed["rows"] == [{"name": "a", "events": 2}]
        await sim.reset()
        assert await control(sim, "/house/events") == []


def test_a_service_adds_nothing_to_the_base_class():
    assert (Base.apis, Base.deadlines, len(Base.controls)) == ((), {}, 1)


async def test_a_service_and_its_plugin_count_their_migrations_apart(tmp_path):
    class Later(Base):
        migrations = (*Base.migrations, "INSERT INTO log VALUES ('plugin 2')")
        services = (
            replace(ALARMS, migrations=[*ALARMS.migrations, "INSERT INTO log VALUES ('alarms 3')"]),
        )

    async with Simulator([House], db=tmp_path / "db") as sim:
        assert await control(sim, "/house/log") == ["house alarms 2"]
    async with Simulator([Later], db=tmp_path / "db") as sim:
        assert await control(sim, "/house/log") == ["house alarms 2", "plugin 2", "alarms 3"]


@pytest.mark.parametrize(
    ("attribute", "key"),
    [("deadlines", "ring"), ("outcomes", "Nalarms_ring"), ("listings", "Alarms")],
)
def test_two_declarations_of_one_name_are_refused(attribute, key):
    other = Service("other", **{attribute: {key: print}})
    with pytest.raises(TypeError, match=f"Twice has '{key}' twice in its {attribute}"):
        type("Twice", (Base,), {"services": (ALARMS, other)})


def test_two_services_of_one_name_are_refused():
    other = Service("alarms", migrations=["CREATE TABLE other (a)"])
    with pytest.raises(TypeError, match="Twice has 'alarms' twice in its services"):
        type("Twice", (Base,), {"services": (ALARMS, other)})
