"""Plays the recorded steps that go with a released store, through nfsim's public API alone.

A recording is JSON: the simulator's `settings`, and `steps`. Each step has `do`, which is one of

    {"start": apiRoot}                         start the simulator, or restart it
    {"clock": time}                            set the clock
    {"consumer": name, "status", "cause"}      have an outside consumer answer so from now on
    {"request": "METHOD target", "json", "params", "headers", "record", "select"}

and what the release did on that step, as far as there was anything:

    "answer"     the status, some headers, and the body or the values of its `select` attributes
    "notified"   for each consumer, its notifications in order
    "upstream"   the subscriptions that the NFs made and deleted, in no particular order

A random value that the store holds is compared as it is. A new one is written <1>, <2> and so on,
and a later request can use it under that name.
"""

import copy
import gzip
import json
import re
from pathlib import Path
from urllib.parse import urlsplit

from nfsim import Record, Simulator
from nfsim.plugin import Api, Message, Plugin, Response, Route, json_response

RELEASED = Path(__file__).with_name("released")
RECORDINGS = sorted(RELEASED.glob("*/*.json"))

FIRST_ROOT = "http://first.invalid"
NEW_ROOT = "http://new.invalid"
OUTSIDE = "http://outside.invalid"
SINKS = "/nfsim/v1/sinks"

_OWN_ROOT = re.compile(f"{re.escape(FIRST_ROOT)}|{re.escape(NEW_ROOT)}")
_HEADERS = ("etag", "last-modified", "location")
_CALLBACKS = ("notifUri", "dataNotifUri")  # in a subscription at an outside producer
_RANDOM = {"etag", "location", "path", "callbackUri", "fetchCorrIds", "mLModelUrl", "transRefId"}


def stored_bytes(recording):
    return gzip.decompress(recording.with_suffix(".db.gz").read_bytes())


def name_of(recording):
    return str(recording.relative_to(RELEASED).with_suffix(""))


async def check(recording, store):
    """Fails at the first step on which `store` behaves otherwise than it did in its release."""
    recorded = json.loads(recording.read_text())
    async with Player(store, recorded["settings"], stored_bytes(recording)) as player:
        for number, step in enumerate(recorded["steps"], 1):
            played = await player.play(step["do"])
            step, played = _without_roots_in_owed_links(step), _without_roots_in_owed_links(played)
            _remove_times_of_failures(step)
            _remove_unused_performance_data(step)
            _remove_subscription_to_performance_data(step, played)
            _remove_later_features(played)
            _remove_model_ids(played)
            assert played == step, (
                f"step {number} of {name_of(recording)}: {json.dumps(step['do'])}\n"
                + "\n".join(_differences(step, played, ""))
            )


def _without_roots_in_owed_links(step):
    """Format 1 sent stored notifications with links to its former apiRoot, which was a fault.

    So only the paths of such links are compared. tests/exposure tests their apiRoot.
    """
    step = copy.deepcopy(step)
    for notifications in step.get("notified", {}).values():
        for stored in (each for each in notifications if "key" in each):
            stored["body"] = json.loads(_OWN_ROOT.sub("", json.dumps(stored["body"])))
    return step


def _remove_times_of_failures(step):
    """Format 1 gave a failed event a timeStampGen, which TS 29.520 4.2.2.4.2 does not allow."""
    for events in values(step.get("notified"), "eventNotifications"):
        for failure in (each for each in events if "failNotifyCode" in each):
            del failure["timeStampGen"]


def _remove_unused_performance_data(step):
    """Format 1 made no observation of PERF_DATA, the only event of its recordings without one."""
    if step["do"].get("select") == ["reason"]:
        reasons = step["answer"]["body"]["reason"]
        reasons[:] = [reason for reason in reasons if reason != "unused-event"]


def _remove_subscription_to_performance_data(step, played):
    """A start adds it to the AF subscription of format 1. test_released_subscriptions tests it."""
    added, calls = (
        {"call": "nwdaf POST naf-eventexposure", "status": 201},
        played.get("upstream", []),
    )
    if "start" in step["do"] and calls.count(added) == step.get("upstream", []).count(added) + 1:
        calls.remove(added)
        if not calls:
            del played["upstream"]


def _remove_later_features(played):
    """A consumer that offers every feature is now granted more than the twelve of format 1."""
    if "eventSubscriptions" in (sent := played["do"].get("json") or {}) and (
        sent.get("supportedFeatures") == "FFFFF"
    ):
        body = played["answer"]["body"]
        body["supportedFeatures"] = f"{int(body['supportedFeatures'], 16) & 0xFFF:X}"


def _remove_model_ids(played):
    """The one model consumer that offers features is now granted ModelProvisionExt, and ids."""
    sent = played["do"].get("json") or {}
    if "mLEventSubscs" in sent and sent.get("suppFeats") == "F":
        assert played["answer"]["body"]["suppFeats"] == "8"
        played["answer"]["body"]["suppFeats"] = "0"
    for models in values(played.get("notified"), "eventNotifs"):
        for model in (each for each in models if each.get("notifCorreId") == "renamed"):
            del model["modelUniqueId"]


def _differences(expected, got, at):
    if isinstance(expected, dict) and isinstance(got, dict):
        for name in expected | got:
            yield from _differences(expected.get(name), got.get(name), f"{at}/{name}")
    elif isinstance(expected, list) and isinstance(got, list) and len(expected) == len(got):
        for index, pair in enumerate(zip(expected, got, strict=True)):
            yield from _differences(*pair, f"{at}/{index}")
    elif expected != got:
        yield f"{at}\n  released: {json.dumps(expected)}\n  now:      {json.dumps(got)}"


def values(node, name):
    """Every value of an attribute, at any depth and in the document's order."""
    if isinstance(node, list):
        return [value for item in node for value in values(item, name)]
    if isinstance(node, dict):
        return [
            v for key in node for v in ([node[key]] if key == name else values(node[key], name))
        ]
    return []


async def _subscribe(nf, call):
    location = f"{OUTSIDE}{call.request.path}/{nf.ctx.new_id()}"
    return json_response(201, call.document, {"location": location})


async def _unsubscribe(_, call):
    return Response(204)


def _accepting(name, collection):
    subscribe = Route("POST", collection, f"Subscribe-{name}", _subscribe, body=Message)
    unsubscribe = Route("DELETE", collection + "/{id}", f"Unsubscribe-{name}", _unsubscribe)
    return Api(name, name, [subscribe, unsubscribe])


class Producers(Plugin):
    """An SMF and a DCCF that accept every subscription. The steps send their notifications."""

    name = "producers"
    nf_type = "SMF"
    apis = [
        _accepting("nsmf-event-exposure", "/subscriptions"),
        _accepting("ndccf-datamanagement", "/data-subscriptions"),
    ]


class Player:
    """A simulator on a store, and a second one that plays the NFs outside it.

    The second is the first one's SCP, so it gets every request for another host. That keeps ports
    out of the stored URIs, and lets a consumer's answer be set before the store is opened.
    """

    def __init__(self, store, settings, stored=None):
        """`stored` is the store as it was released. Without it, no value is renamed."""
        self.store, self.settings, self.stored = store, settings, stored
        self.sim = None
        self.outside = Simulator(nf=[Producers], openapi=None)
        self._new_values = {}

    async def __aenter__(self):
        await self.outside.start()
        return self

    async def __aexit__(self, *_):
        await self.stop()
        await self.outside.stop()

    async def stop(self):
        if self.sim:
            await self.sim.stop()
            self.sim = None

    async def play(self, do):
        """Does one step, waits for all that follows from it, and returns it as it is recorded."""
        answer = await self.act(self._with_new_values(do))
        seen = ({"answer": answer} if answer else {}) | await self._what_followed()
        return {"do": do} | self._renamed(seen)

    async def act(self, do):
        if "request" in do:
            return await self._request(**do)
        if "clock" in do:
            await self.sim.clock.set(do["clock"])
        elif "start" in do:
            await self.stop()
            # No retry and no periodic check comes by real time while the steps are played.
            self.sim = Simulator(
                db=self.store,
                api_root=do["start"],
                scp={"uri": self.outside.url},
                delivery={"first_wait": 600, "longest_wait": 600},
                **self.settings,
            )
            await self.sim.start()
        elif do["status"] == 204:
            self.outside.sink(do["consumer"]).recover()
        else:
            self.outside.sink(do["consumer"]).fail(do["status"], cause=do.get("cause"))
        return None

    async def _request(self, request, record=None, select=None, **options):
        method, target = request.split(" ")
        path = re.sub(r"^http://[^/]*", "", target)
        record = record and Record(**record)
        response = await self.sim.client.request(method, path, record=record, **options)
        answer = {"status": response.status}
        answer |= {name: response.headers[name] for name in _HEADERS if name in response.headers}
        if not response.ok:
            return answer | {"cause": response.cause}
        if not response.body or select == []:
            return answer
        body = _content(response)
        if select:
            body = {name: sorted(values(body, name), key=_canonical) for name in select}
        return answer | {"body": body}

    async def _what_followed(self):
        if not self.sim:
            return {}
        await self.sim.clock.advance(0)
        notified, upstream = {}, []
        for entry in self.sim.journal.entries(direction="out"):
            if entry.request.path.startswith(SINKS):
                consumer = entry.request.url.removeprefix(f"{OUTSIDE}{SINKS}/")
                notified.setdefault(consumer, []).append(self._notification(entry))
            elif "subscriptions" in entry.request.path and entry.request.method != "PATCH":
                upstream.append(_upstream_call(entry))
        self.sim.journal.clear()
        upstream.sort(key=lambda call: (call["call"], call["status"]))
        seen = {"notified": dict(sorted(notified.items())), "upstream": upstream}
        return {name: found for name, found in seen.items() if found}

    def _notification(self, entry):
        headers = entry.request.headers
        key = re.search(r"idempotency-key=([^;]+)", headers.get("3gpp-sbi-request-info", ""))
        notification = {
            "callback": headers.get("3gpp-sbi-callback"),
            "key": key and self.stored and self._is_stored(key[1]) and key[1],
            "scripted": "scripted" in entry.marks,
            "refused": entry.status != 204 and (entry.status or entry.error),
            "body": _content(entry.request),
        }
        return {name: value for name, value in notification.items() if value}

    def _is_stored(self, value):
        return value.strip('"').rpartition("/")[2].encode() in self.stored

    def _renamed(self, node, attribute=None):
        if isinstance(node, dict):
            return {name: self._renamed(value, name) for name, value in node.items()}
        if isinstance(node, list):
            return [self._renamed(item, attribute) for item in node]
        if attribute in _RANDOM and self.stored and not self._is_stored(node):
            return self._new_values.setdefault(node, f"<{len(self._new_values) + 1}>")
        return node

    def _with_new_values(self, do):
        text = json.dumps(do)
        for value, name in self._new_values.items():
            text = text.replace(name, json.dumps(value)[1:-1])
        return json.loads(text)


def _canonical(value):
    return json.dumps(value, sort_keys=True)


def _content(message):
    if message.headers["content-type"].startswith("multipart/"):
        return [part.json() for part in message.parts()]
    return message.json()


def _upstream_call(entry):
    request, url = entry.request, urlsplit(entry.request.url)
    call = {"call": f"{entry.nf} {request.method} {url.path.split('/')[1]}", "status": entry.status}
    if request.method != "POST":
        return call | {"path": url.path}
    if request.url.startswith(OUTSIDE):
        body = request.json()
        return call | {"callbackUri": next(body[name] for name in _CALLBACKS if name in body)}
    return call
