"""A program written against a release keeps working.

The files in `released/` list what releases have offered. A release adds lines to them, and no line
is ever changed or removed. In `python.txt`, a default of `...` stands for any value.
"""

import functools
import inspect
import json
import typing
from pathlib import Path

import click
import pytest

import nfsim
import nfsim.client
import nfsim.plugin
import nfsim.ue
from nfsim import Record, Simulator, SyncSimulator
from nfsim.cli import main
from nfsim.generate import built_in_plugins
from nfsim.plugin import Api, Plugin, Response, Route
from tests.support import ROOT

RELEASED = Path(__file__).parent / "released"
Parameter = inspect.Parameter


def released(file):
    return (RELEASED / file).read_text().splitlines()


async def probe(plugin, call):
    def write(tx):
        plugin.seen["tx"] = tx
        plugin.ctx.deadlines.set(tx, "kind", "key", 0)
        plugin.ctx.outbox.send(tx, DONE, call.query["uri"], {})

    plugin.seen["call"] = call
    await plugin.ctx.store.write(write)
    return Response(204)


QUERY = {"uri": str, "supported-features": str}
ROUTE = Route("POST", "/probe", "Probe", probe, query=QUERY, media=["multipart/mixed"])
API = Api("nprobe", "Nprobe", [ROUTE], callbacks={"done": dict})
DONE = API.callback("done")


class Probe(Plugin):
    """Its handle holds one of each kind of object that the runtime gives to a plugin."""

    name = "probe"
    nf_type = "PROBE"
    apis = [API]
    deadlines = {"kind": lambda plugin, tx, deadline: plugin.seen.update(deadline=deadline)}
    outcomes = {DONE: lambda plugin, tx, outcome: plugin.seen.update(outcome=outcome)}

    def __init__(self, ctx):
        super().__init__(ctx)
        self.seen = {"ctx": ctx}

    def handle(self):
        return self.seen


async def run_the_probe(sim):
    query = {"uri": sim.sink().url, "supported-features": "1"}
    response = await sim.client.post("/nprobe/v1/probe", params=query, record=Record())
    await sim.clock.advance(0)
    return response


def parameters_of(function):
    """Return the parameters by name, with each key of an unpacked TypedDict as one of them."""
    found = dict(inspect.signature(function).parameters)
    for name, each in list(found.items()):
        if each.kind is each.VAR_KEYWORD and typing.get_origin(each.annotation) is typing.Unpack:
            del found[name]
            for key in typing.get_args(each.annotation)[0].__annotations__:
                found[key] = Parameter(key, Parameter.KEYWORD_ONLY, default=None)
    return found


def broken_parameters(old, new):
    """Name the parameters that would make a call of the old function fail or differ."""
    positional = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
    new_order = [name for name, each in new.items() if each.kind in positional]
    broken = [
        name
        for name, each in new.items()
        if name not in old
        and each.default is each.empty
        and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    for index, (name, was) in enumerate(old.items()):
        now = new.get(name)
        if (
            now is None
            or now.kind not in (was.kind, Parameter.POSITIONAL_OR_KEYWORD)
            or (was.kind in positional and new_order[index : index + 1] != [name])
            or (was.default is ... and now.default is now.empty)
            or was.default not in (..., was.empty, now.default)
        ):
            broken.append(name)
    return broken


def breach(line, roots):
    """Say how a line of `python.txt` no longer holds, or return None if it does."""
    path, is_callable, signature = line.removeprefix("async ").partition("(")
    root, *attributes = path.split(".")
    try:
        found = functools.reduce(getattr, attributes, roots[root])
    except AttributeError:
        return "is gone"
    if not is_callable:
        return None
    if inspect.iscoroutinefunction(found) != line.startswith("async "):
        return "has changed between async and blocking"
    old = parameters_of(eval(f"lambda {signature[:-1]}: None"))
    broken = broken_parameters(old, parameters_of(found))
    return f"has changed in {', '.join(broken)}" if broken else None


async def test_the_python_names_and_signatures():
    async with Simulator([Probe, "nwdaf"], clock="manual") as sim:
        response = await run_the_probe(sim)
        roots = {
            **sim.probe,
            "nfsim": nfsim,
            "sim": sim,
            "sink": sim.sink(),
            "entry": sim.journal.entries()[0],
            "fault": sim.faults.add("drop"),
            "request": sim.sink().received[0],
            "response": response,
            "record": Record(),
            "problem": nfsim.Problem(400, None, ""),
            "transport_error": nfsim.TransportError(""),
            "collection_error": nfsim.ue.DataCollectionError(""),
            "route": ROUTE,
            "api": API,
            "peer": (await sim.probe["ctx"].peers.find("NWDAF"))[0],
        }
        breaches = {line: breach(line, roots) for line in released("python.txt")}
    assert {line: how for line, how in breaches.items() if how} == {}


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: None, None),
        (lambda a, b=1, d=3: None, None),
        (lambda a, c=2, b=1, *, d=3: None, "has changed in b"),
        (lambda a, *, b=1, d=3: None, "has changed in b"),
        (lambda a, /, b=1, *, d=3: None, "has changed in a"),
        (lambda a, b=2, *, d=3: None, "has changed in b"),
        (lambda a, b=1, *, d: None, "has changed in d"),
        (lambda a, b=1: None, "has changed in d"),
        (lambda a, b=1, *, d=3, e: None, "has changed in e"),
    ],
)
def test_a_changed_signature_is_told_from_an_extended_one(now, expected):
    assert breach("f(a, b=1, *, d=...)", {"f": now}) == expected


def settings(schema, node, prefix=""):
    for option in (node, node.get("items", {}), *node.get("anyOf", ())):
        if "$ref" in option:
            option = schema["$defs"][option["$ref"].rpartition("/")[2]]
        for name, inner in option.get("properties", {}).items():
            yield f"setting {prefix}{name}"
            if name != "seed":  # Seed data has 3GPP's types, some of which contain themselves.
                yield from settings(schema, inner, f"{prefix}{name}.")


def flags(command, words):
    yield f"command {words}"
    for option in command.params:
        if isinstance(option, click.Option):
            yield from (f"flag {words} {flag}" for flag in (*option.opts, *option.secondary_opts))
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from flags(command.get_command(context, name), f"{words} {name}")


def routes(sim):
    for mount in sim._running._mounts():
        for route in mount.routes:
            yield f"route {route.method} {mount.root}{route.path} {route.operation}"


async def offered():
    schema = json.loads((ROOT / "schemas" / "config.json").read_text())
    async with Simulator(built_in_plugins()) as sim:
        return {*settings(schema, schema), *flags(main, "nfsim"), *routes(sim)}


async def test_the_settings_flags_and_routes():
    assert set(released("interfaces.txt")) - await offered() == set()


@pytest.mark.parametrize("name", ["adrf", "dcaf", "nrf", "nwdaf", "udsf"])
async def test_the_target_of_a_built_in_nf(name):
    async with Simulator(f"nfsim.nf.{name}.plugin:{name.capitalize()}") as sim:
        assert list((await sim.client.get("/nfsim/v1/health")).json()["nfs"]) == [name]


@pytest.mark.parametrize("value", [["nudm-sdm"], "text", {"a": 1}, None, lambda self: 1])
async def test_a_plugin_may_have_a_class_attribute_services_of_its_own(value):
    class Own(Probe):
        services = value

    async with Simulator([Own], clock="manual") as sim:
        assert (await run_the_probe(sim)).status == 204
    assert Own.services is value


async def test_a_plugin_may_keep_other_things_in_deadlines_and_outcomes():
    class Own(Plugin):
        name = "own"
        nf_type = "OWN"

        def __init__(self, ctx):
            super().__init__(ctx)
            self.deadlines = ctx.deadlines
            self.outcomes = []

        def handle(self):
            return self

    async with Simulator([Own]) as sim:
        assert sim.own.outcomes == []


async def test_a_plugin_may_bind_its_handlers_in_its_constructor():
    class Own(Probe):
        def __init__(self, ctx):
            super().__init__(ctx)
            self.outcomes = {DONE: lambda plugin, tx, outcome: self.seen.update(bound=outcome)}

    async with Simulator([Own], clock="manual") as sim:
        await run_the_probe(sim)
        assert sim.probe["bound"].delivered


def test_a_method_of_the_blocking_simulator_can_be_wrapped(monkeypatch):
    with SyncSimulator([]) as sim, monkeypatch.context() as patch:
        get = sim.client.get

        def get_control(path):
            return get(f"/nfsim/v1/{path}")

        patch.setattr(sim.client, "get", get_control)
        assert sim.client.get is get_control
        assert sim.client.get("health").status == 200


def test_a_simulator_can_be_subclassed_and_given_attributes():
    class Lab(Simulator):
        def __init__(self):
            super().__init__([])
            self.nwdaf = "another one"

    assert Lab().nwdaf == "another one"
    with SyncSimulator([]) as sim:
        sim.label = "a"
        assert (sim.label, hasattr(sim, "nwdaf")) == ("a", False)
