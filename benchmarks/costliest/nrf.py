"""The NRF's operations."""

import asyncio
import contextlib
from typing import Any
from urllib.parse import urlencode

from benchmarks.costliest.trial import Trial
from nfsim.core.base.documents import dump_json
from nfsim.core.validation.patch import MAX_ITEMS
from nfsim.datatypes.base import Object
from nfsim.nf.nrf.settings import NrfSettings

NFS = "nrf"
INSTANCES, SUBSCRIPTIONS = "/nnrf-nfm/v1/nf-instances", "/nnrf-nfm/v1/subscriptions"
SEARCH = "/nnrf-disc/v1/nf-instances?target-nf-type=SMF&requester-nf-type=AMF"
LIMITS = NrfSettings()
ROOM = LIMITS.document_bytes - 1_000
PATCH = {"content-type": "application/json-patch+json"}
FORM = {"content-type": "application/x-www-form-urlencoded"}
MOST_VALUES: list[Object] = [{}] * (ROOM // 3)


def _id(number: int) -> str:
    return f"abcdef00-0000-4000-8000-{number:012}"


def _at(number: int) -> str:
    return f"{INSTANCES}/{_id(number)}"


def _profile(number: int, **more: Any) -> Object:
    names = {"nfInstanceId": _id(number), "nfType": "SMF", "fqdn": "smf.example.org"}
    return names | {"nfStatus": "REGISTERED", "heartBeatTimer": 3_600, **more}


def _services(**more: Any) -> list[Object]:
    """As many as fit into a profile."""
    service = {"serviceName": "a", "scheme": "http", "nfServiceStatus": "REGISTERED", **more}
    service["versions"] = [{"apiVersionInUri": "v1", "apiFullVersion": "1"}]
    count = ROOM // (len(dump_json(service)) + 30)
    return [service | {"serviceInstanceId": str(n)} for n in range(count)]


def _token_form(**more: Any) -> Object:
    fields = {"grant_type": "client_credentials", "nfInstanceId": _id(0), "scope": "a"}
    form = urlencode(fields | {"nfType": "SMF", "targetNfType": "SMF", **more}, safe='{}[]":,')
    return {"content": form, "headers": FORM}


async def _measure_start(trial: Trial, what: str, method: str, url: str, **options: Any) -> None:
    """For a request that may repeat one step for minutes. Its status is 0 if it was given up."""

    async def send() -> int:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(8):
                return (await trial.send(method, url, **options)).status
        return 0

    await trial.measure_call(what, method, url, send())


async def _register(trial: Trial, count: int, **more: Any) -> None:
    for first in range(0, count, 10):
        numbers = range(first, min(first + 10, count))
        await asyncio.gather(
            *(trial.send("PUT", _at(n), json=_profile(n, **more)) for n in numbers)
        )


async def _change_a_profile(trial: Trial, whom: str, services: list[Object]) -> None:
    profile = _profile(0, nfServices=services)
    await trial.measure(f"Register, {whom}", "PUT", _at(0), json=profile)
    load = [{"op": "add", "path": "/load", "value": 1}]
    await trial.measure(f"Update, {whom}", "PATCH", _at(0), json=load, headers=PATCH)
    await trial.measure(f"Deregister, {whom}", "DELETE", _at(0))


async def largest_profile(trial: Trial) -> None:
    await trial.measure("Register the most values", "PUT", _at(0), json=_profile(0, x=MOST_VALUES))
    await trial.measure("Read that profile", "GET", _at(0))
    items = [{"op": "replace", "path": "/x", "value": [{}] * 490}] * MAX_ITEMS
    await trial.measure("The longest patch", "PATCH", _at(0), json=items, headers=PATCH)
    await trial.measure("The NRF's options", "OPTIONS", INSTANCES)


async def patterns(trial: Trial) -> None:
    for what, domains in (
        ("the most patterns", [f"(.?){{999}}{n}" for n in range(ROOM // 17)]),
        (
            "the largest patterns",
            ["a?" * 5_000, "a{1,999}" * 100, "[ -\uffff]" * 6_000, r"\pL" * 9_000],
        ),
    ):
        profile = _profile(0, allowedNfDomains=domains)
        await _measure_start(trial, f"Register {what}", "PUT", _at(0), json=profile)
        fqdn = ".".join(["a" * 60] * 4)
        await _measure_start(
            trial, f"Search {what}", "GET", f"{SEARCH}&requester-nf-instance-fqdn={fqdn}"
        )


async def most_slices(trial: Trial) -> None:
    offered = [{"sst": 1}] * (ROOM // 11)
    await _register(trial, 2, sNssais=offered, nfServices=_services()[:1])
    wanted = [{"sst": 2}] * 255 + [{"sst": 1}]
    query = urlencode({"snssais": dump_json(wanted)})
    await _measure_start(trial, "Search the most slices for the most", "GET", f"{SEARCH}&{query}")
    form = _token_form(targetSnssaiList=dump_json([{"sst": 2}] * 6_000))
    await trial.send("DELETE", _at(1))
    await _measure_start(
        trial, "A token for the most slices", "POST", "/oauth2/token", status=400, **form
    )


async def large_profiles(trial: Trial) -> None:
    await _register(trial, 2 * LIMITS.answer_bytes // ROOM, x=MOST_VALUES)
    await trial.measure(
        "List large profiles", "GET", "/nfsim/v1/listings/nrf/NF%20instances?limit=1000"
    )
    await trial.measure("The largest search result", "GET", f"{SEARCH}&max-payload-size-ext=99999")


async def most_profiles(trial: Trial) -> None:
    await _register(trial, LIMITS.profiles - 2, nfServices=_services()[:3])  # and the server's two
    await trial.measure("List the most profiles", "GET", INSTANCES)
    await trial.measure("Find them all", "GET", f"{SEARCH}&max-payload-size-ext=99999")
    await trial.measure("A token for them all", "POST", "/oauth2/token", **_token_form())
    await trial.send("PUT", "/nfsim/v1/snapshots/all")
    await trial.measure("Restore them all", "POST", "/nfsim/v1/snapshots/all/restore")


async def most_subscribers(trial: Trial) -> None:
    for number in range(LIMITS.subscriptions):
        asking = {"nfStatusNotificationUri": trial.consumer, "reqNfInstanceId": _id(number)}
        await trial.send("POST", SUBSCRIPTIONS, json=asking)
    await _change_a_profile(trial, "with the most subscribers", _services())


async def subscribers_with_their_own_views(trial: Trial) -> None:
    """Each is shown only its own allowed operations, so no two notifications are equal."""
    scopes = {f"T{number}": ["a"] for number in range(LIMITS.subscriptions)}
    for nf_type in scopes:
        asking = {"nfStatusNotificationUri": trial.consumer, "reqNfType": nf_type}
        await trial.send("POST", SUBSCRIPTIONS, json=asking)
    service = _services()[0] | {"allowedOperationsPerNfType": scopes}
    service["x"] = "x" * (ROOM - len(dump_json(service)))
    await _change_a_profile(trial, "each subscriber with its own view", [service])


async def large_subscriptions(trial: Trial) -> None:
    largest = {"nfStatusNotificationUri": trial.consumer, "x": MOST_VALUES}
    created = await trial.measure("The largest subscription", "POST", SUBSCRIPTIONS, json=largest)
    item = {"op": "replace", "path": "/validityTime", "value": "2030-01-01T01:00:00Z"}
    items, uri = [item] * MAX_ITEMS, created.headers["location"]
    await trial.measure("Renew it with the longest patch", "PATCH", uri, json=items, headers=PATCH)
    await trial.measure("Remove it", "DELETE", uri)
    for _ in range(large := LIMITS.subscription_bytes // LIMITS.document_bytes):
        await trial.send("POST", SUBSCRIPTIONS, json=largest)
    for _ in range(LIMITS.subscriptions - large):  # that limit does not count these
        await trial.send("POST", SUBSCRIPTIONS, json=largest | {"x": MOST_VALUES[:600]})
    await _change_a_profile(trial, "with large subscriptions", _services())
