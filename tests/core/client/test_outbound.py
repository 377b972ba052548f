"""What every outbound request obeys: Retry-After, OCI, end points, bindings, gzip, validity."""

import contextlib
import email.utils
import gzip
import time

import pytest

from nfsim import Simulator
from nfsim.core.http.messages import Response, Throttled, TransportError, json_response
from tests.support.nrf import (
    SET,
    SUBSCRIPTIONS,
    Caller,
    accepting,
    profile,
    query_of,
    register,
    service,
    uuid,
)
from tests.support.peer import Peer

API = "/nsmf-toys/v1"
BINDING = f"bl=nf-set; nfset={SET}"


def answering(*responses):
    """A peer that gives these answers, and then 204."""
    waiting = list(responses)

    async def handler(_):
        return waiting.pop(0) if waiting else Response(204)

    return Peer(handler)


async def down():
    async with Peer() as gone:
        return gone


def smf(number, *peers, **changes):
    points = [{"ipv4Address": "127.0.0.1", "port": peer.port} for peer in peers]
    offered = [service("nsmf-toys", ipEndPoints=points)]
    return profile(number, nfServices=offered, nfSetIdList=[SET], priority=number) | changes


@contextlib.asynccontextmanager
async def calling(*profiles, validity=3600):
    """Gives a simulator with a Caller, and the searches that its NRF has had."""
    searches = []

    async def handler(request):
        if request.method != "GET":
            return await accepting(request)
        searches.append(query_of(request))
        return json_response(200, {"validityPeriod": validity, "nfInstances": profiles})

    async with (
        Peer(handler) as nrf,
        Simulator([Caller], nrf={"uri": nrf.url}, clock="manual") as sim,
    ):
        yield sim, searches


def ask(sim, url, method="GET"):
    return sim.caller.ctx.request("Ask", method, url)


async def ask_an_smf(sim, method="GET", **wanted):
    first, *_ = await sim.caller.ctx.peers.find("SMF", service="nsmf-toys", **wanted)
    return await ask(sim, f"{first.api_root}{API}/toys", method)


def oci(percent, scope, second=0):
    stamp = f'Timestamp: "Tue, 04 Feb 2020 08:49:{second:02} GMT"; Period-of-Validity: 600s'
    return {"3gpp-sbi-oci": f"{stamp}; Overload-Reduction-Metric: {percent}%; {scope}"}


async def sent_of(count, sim, url):
    sent = 0
    for _ in range(count):
        with contextlib.suppress(Throttled):
            sent += (await ask(sim, url)).ok
    return sent


@pytest.mark.parametrize(
    "form",
    [
        lambda _: "600",
        lambda then: email.utils.formatdate(then, usegmt=True),
        lambda then: time.strftime("%A, %d-%b-%y %H:%M:%S GMT", time.gmtime(then)),
        lambda then: time.asctime(time.gmtime(then)),
    ],
    ids=["seconds", "imf", "rfc850", "asctime"],
)
@pytest.mark.parametrize("status", [429, 503])
async def test_retry_after_holds_back_the_requests_to_that_api_until_a_reset(form, status):
    busy = Response(status, headers={"retry-after": form(time.time() + 600)})
    async with answering(busy) as peer, Simulator([Caller]) as sim:
        assert (await ask(sim, f"{peer.url}{API}/a")).status == status
        with pytest.raises(Throttled) as raised:
            await ask(sim, f"{peer.url}{API}/b", "DELETE")
        assert 540 < raised.value.seconds <= 600
        assert (await ask(sim, f"{peer.url}/nsmf-other/v1/a")).status == 204
        await sim.reset()
        assert (await ask(sim, f"{peer.url}{API}/b")).status == 204
        assert len(peer.requests) == 3


async def test_a_registration_waits_for_retry_after():
    times = []

    async def handler(request):
        times.append(time.monotonic())
        busy = Response(503, headers={"retry-after": "1"})
        return busy if len(times) == 1 else await accepting(request)

    async with Peer(handler) as nrf, Simulator([Caller], nrf={"uri": nrf.url, "retry": 0.01}):
        await nrf.wait(2)
    assert times[1] - times[0] >= 1


@pytest.mark.parametrize(
    "scope", [f"NF-Instance: {uuid(1)}", f"NF-Set: {SET}", "NF-Service-Instance: x; NF-Inst: y"]
)
async def test_an_oci_holds_back_its_share_until_a_later_one_replaces_it(scope):
    answers = [Response(204, headers=oci(25, scope, 10)), Response(204, headers=oci(0, scope, 9))]
    async with answering(*answers) as peer, Simulator([Caller]) as sim:
        url = f"{peer.url}{API}/a"
        await ask(sim, url)
        assert await sent_of(8, sim, url) == 6
        peer.handler = answering(Response(204, headers=oci(0, scope, 11))).handler
        assert await sent_of(8, sim, url) == 8


@pytest.mark.parametrize(
    "header",
    [oci(100, f"NF-Instance: {uuid(1)}; S-NSSAI: x; DNN: y"), oci(101, "NF-Set: a"), oci(100, "")],
)
async def test_an_oci_for_pdu_sessions_or_a_malformed_one_holds_nothing_back(header):
    async with answering(Response(204, headers=header)) as peer, Simulator([Caller]) as sim:
        assert await sent_of(3, sim, peer.url) == 3


@pytest.mark.parametrize(
    ("scope", "diverted"), [(f"NF-Instance: {uuid(1)}", True), (f"NF-Set: {SET}", False)]
)
async def test_an_overloaded_nfs_requests_go_to_another_one_outside_the_scope(scope, diverted):
    async with (
        answering(Response(204, headers=oci(100, scope))) as first,
        Peer() as second,
        calling(smf(1, first), smf(2, second)) as (sim, _),
    ):
        for _ in range(2):
            with contextlib.suppress(Throttled):
                await ask_an_smf(sim, "POST", set_id=SET)
        assert (len(first.requests), len(second.requests)) == (1, diverted)


async def test_an_oci_in_a_subscription_delays_notifications_without_using_up_attempts():
    async with Peer() as consumer, Simulator(["nrf"], delivery={"attempts": 1}) as sim:
        header = oci(100, f'Callback-Uri: "{consumer.url}/a"')
        header = {name: value.replace("600s", "1s") for name, value in header.items()}
        began = time.monotonic()
        for path in ("/a/1", "/b"):
            body = {"nfStatusNotificationUri": consumer.url + path}
            assert (await sim.client.post(SUBSCRIPTIONS, json=body, headers=header)).ok
        await register(sim)
        assert {request.path for request in await consumer.wait(2)} == {"/a/1", "/b"}
        assert time.monotonic() - began >= 1


async def test_each_end_point_is_tried_and_then_each_instance_of_the_set():
    first, second, third = await down(), await down(), await down()
    async with Peer() as up, calling(smf(1, first, second), smf(2, third, up)) as (sim, _):
        for _ in range(2):
            assert (await ask_an_smf(sim, "POST", set_id=SET)).url == f"{up.url}{API}/toys"
        tried = [entry.request.origin for entry in sim.journal.entries(operation="Ask")]
        assert tried == [first.url, second.url, third.url, up.url, up.url]
        with pytest.raises(TransportError):
            await ask_an_smf(sim, instance_id=uuid(1))


async def test_a_second_service_instance_is_another_end_point():
    async with Peer() as up:
        services = [smf(1, peer)["nfServices"][0] for peer in (await down(), up)]
        async with calling(smf(1, nfServices=services)) as (sim, _):
            assert (await ask_an_smf(sim)).status == 204


async def test_a_post_that_may_have_been_processed_is_not_sent_elsewhere():
    async with Peer() as first, Peer() as second, calling(smf(1, first, second)) as (sim, _):
        sim.faults.add("reset", direction="out", method="POST", times=1)
        with pytest.raises(TransportError):
            await ask_an_smf(sim, "POST")
        assert not second.requests
        assert (await ask_an_smf(sim, "POST")).url.startswith(second.url)


@pytest.mark.parametrize(("validity", "expected"), [(60, [1, 1, 2]), (0, [2, 3, 4])])
async def test_a_search_result_is_kept_for_its_validity_period(validity, expected):
    async with Peer() as up, calling(smf(1, up), validity=validity) as (sim, searches):
        await ask_an_smf(sim)
        counts = []
        for seconds in (0, 59, 1):
            await sim.clock.advance(seconds)
            await ask_an_smf(sim)
            counts.append(len(searches))
        assert counts == expected


async def test_a_resource_is_sought_in_the_set_that_it_is_bound_to():
    async with Peer() as heir, calling(smf(2, heir)) as (sim, searches):
        given = f'{BINDING}; recoverytime="Tue, 04 Feb 2020 08:49:37 GMT"'
        created = Response(201, headers={"location": f"{API}/toys/1", "3gpp-sbi-binding": given})
        async with answering(created) as first:
            await ask(sim, f"{first.url}{API}/toys", "POST")
            await ask(sim, f"{first.url}{API}/toys/1")
            assert first.requests[1].headers["3gpp-sbi-routing-binding"] == BINDING
        assert (await ask(sim, f"{first.url}{API}/toys/1", "DELETE")).status == 204
        assert [request.path for request in heir.requests] == [f"{API}/toys/1"]
        assert searches[0]["target-nf-set-id"] == SET


@pytest.mark.parametrize(
    ("binding", "followed"),
    [
        (BINDING, True),
        (f"bl=nf-instance; nfinst={uuid(1)}; backupnf={uuid(2)}", True),
        (f"bl=nf-set; nfset=other; scope=other-service, {BINDING}; scope=callback", True),
        (f"{BINDING}; scope=other-service", False),
        (f"bl=nfservice-instance; nfservinst=a; nfset={SET}; no-redundancy=true", False),
    ],
)
async def test_notifications_follow_the_consumers_binding_after_a_restart(
    tmp_path, binding, followed
):
    gone = await down()
    async with Peer() as heir:
        peers = [{"nf_type": "SMF", "api_root": heir.url, "set_id": SET, "instance_id": uuid(2)}]
        settings = {"db": tmp_path / "db", "peers": peers, "delivery": {"attempts": 1}}
        async with Simulator(["nrf"], **settings) as sim:
            body = {"nfStatusNotificationUri": gone.url + "/a?b", "subscrCond": {"nfType": "SMF"}}
            headers = {"3gpp-sbi-binding": binding}
            assert (await sim.client.post(SUBSCRIPTIONS, json=body, headers=headers)).ok
        async with Simulator(["nrf"], **settings) as sim:
            await register(sim)
            await sim.clock.advance(0)
        assert [request.target for request in heir.requests] == ["/a?b"] * followed
        assert all("3gpp-sbi-routing-binding" in request.headers for request in heir.requests)


def zipped(status, body, **headers):
    return Response(status, headers={"content-encoding": "gzip", **headers}, body=body)


async def test_gzip_is_accepted_and_read():
    async with answering(zipped(200, gzip.compress(b"[1]"))) as peer, Simulator([Caller]) as sim:
        assert (await ask(sim, peer.url)).json() == [1]
        assert peer.requests[0].headers["accept-encoding"] == "gzip"


@pytest.mark.parametrize(
    "body",
    [b"plain", gzip.compress(b"[1]")[:-4], gzip.compress(bytes(2001))],
    ids=["plain", "cut", "large"],
)
async def test_bad_or_oversized_gzip_is_an_error_but_a_new_resource_is_not_lost(body):
    async with (
        answering(zipped(200, body), zipped(201, body, location="/1")) as peer,
        Simulator([Caller], limits={"body_bytes": 2000}) as sim,
    ):
        with pytest.raises(TransportError, match="cannot be read"):
            await ask(sim, peer.url)
        assert (await ask(sim, peer.url, "POST")).headers["location"] == "/1"


async def test_a_request_that_was_never_sent_is_unprocessed():
    busy = answering(Response(503, headers={"retry-after": "60"}))
    async with busy, Simulator([Caller]) as sim:
        await ask(sim, f"{busy.url}{API}/toys")

        for root in (busy.url, (await down()).url, "ftp://127.0.0.1"):
            with pytest.raises(TransportError) as failure:
                await ask(sim, f"{root}{API}/toys", "POST")
            assert failure.value.unprocessed, failure.value


async def test_a_request_whose_token_got_no_answer_is_unprocessed():
    async with Simulator("nrf", oauth2={"enabled": True}) as nrf, Peer() as peer:
        nrf.faults.add("lose-response", nf="nrf", operation="AccessTokenRequest")
        async with Simulator([Caller], nrf={"uri": nrf.url}, oauth2={"enabled": True}) as sim:
            with pytest.raises(TransportError) as failure:
                await ask(sim, f"{peer.url}{API}/toys", "POST")

    assert (failure.value.unprocessed, peer.requests) == (True, [])


async def test_a_request_that_another_nf_may_have_taken_is_not_unprocessed():
    async with Simulator("udsf") as other:
        other.faults.add("lose-response", nf="udsf")
        gone, path = await down(), "/nudsf-dr/v1/a/b/records/c"
        ports = gone.port, int(other.url.rpartition(":")[2])
        points = [{"ipv4Address": "127.0.0.1", "port": port} for port in ports]
        both = profile(1, nfServices=[service("nudsf-dr", ipEndPoints=points)])
        async with calling(both) as (sim, _):
            (first,) = await sim.caller.ctx.peers.find("SMF", service="nudsf-dr")
            with pytest.raises(TransportError, match="cannot connect") as failure:
                await ask(sim, first.api_root + path, "DELETE")

    assert not failure.value.unprocessed
