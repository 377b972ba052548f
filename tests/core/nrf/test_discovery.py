"""Finding other NFs through an NRF."""

import contextlib

import pytest

from nfsim import Simulator
from nfsim.core.client.peers import Peer as Found
from nfsim.core.http.messages import TransportError
from nfsim.plugin import Problem, json_response
from tests.support.nrf import (
    SET,
    Caller,
    Shop,
    accepting,
    profile,
    query_of,
    register,
    service,
    uuid,
)
from tests.support.peer import Peer


@contextlib.asynccontextmanager
async def asking(answer):
    """Gives `find` of an NF whose NRF answers each search with `answer(query)`, and that NRF."""

    async def handler(request):
        return answer(query_of(request)) if request.method == "GET" else await accepting(request)

    async with Peer(handler) as nrf, Simulator([Caller], nrf={"uri": nrf.url}) as sim:
        yield sim.caller.ctx.peers.find, nrf


def result(*profiles):
    return lambda query: json_response(200, {"validityPeriod": 3600, "nfInstances": profiles})


@pytest.mark.nf_sim(nf=["nrf", Caller])
async def test_a_set_id_that_the_nrf_finds_malformed_names_no_nf(nf_sim):
    assert await nf_sim.caller.ctx.peers.find("SMF", set_id="null") == []
    nf_sim.journal.verify(operation="SearchNFInstances", direction="in", status=400)


@pytest.mark.nf_sim(nf=["nrf", Caller])
async def test_by_type_service_instance_and_set(nf_sim):
    def offer(name, port):
        return service(name, ipEndPoints=[{"port": port}])

    await register(nf_sim, 1, nfServices=[offer("a", 81), offer("b", 82)])
    await register(nf_sim, 2, nfServices=[offer("a", 83)], nfSetIdList=["x", SET], priority=1)
    await register(nf_sim, 3, "UPF")
    find = nf_sim.caller.ctx.peers.find
    first = Found("SMF", "http://127.0.0.1:81", uuid(1), None, {"a"})
    assert await find("SMF", instance_id=uuid(1).upper()) == [first]
    assert await find("SMF", set_id=SET) == [
        Found("SMF", "http://127.0.0.1:83", uuid(2), SET, {"a"})
    ]
    assert [peer.api_root for peer in await find("SMF", service="b")] == ["http://127.0.0.1:82"]
    everyone = await find("AMF", "SMF", "UPF")
    assert [peer.instance_id for peer in everyone] == [uuid(2), uuid(1), uuid(3)]
    assert await find("SMF", instance_id=uuid(3)) == []


async def test_a_simulator_that_moves_is_found_at_its_new_root():
    async with Simulator(["nrf"]) as nrf, Simulator([Caller], nrf={"uri": nrf.url}) as sim:
        for _ in range(2):
            async with Simulator([Shop], nrf={"uri": nrf.url}, shop={"set_id": SET}) as shop:
                assert (await sim.caller.ask(set_id=SET)).json()["root"] == shop.url


POINT = {"ipv4Address": "127.0.0.2", "port": 81}


@pytest.mark.parametrize(
    ("of_profile", "of_service", "root"),
    [
        ({}, {}, "http://127.0.0.1"),
        ({"fqdn": "nf.example.org"}, {"ipEndPoints": [{"port": 81}]}, "http://nf.example.org:81"),
        ({"fqdn": "nf.example.org"}, {"fqdn": "a.example.org"}, "http://a.example.org"),
        ({"fqdn": "nf.example.org"}, {"ipEndPoints": [POINT]}, "http://127.0.0.2:81"),
        (
            {"fqdn": "nf.example.org"},
            {"scheme": "https", "ipEndPoints": [POINT]},
            "https://nf.example.org:81",
        ),
        ({}, {"ipEndPoints": [{"ipv6Address": "::1", "port": 81}]}, "http://[::1]:81"),
        ({}, {"apiPrefix": "/a/b/"}, "http://127.0.0.1/a/b"),
        ({}, {"apiPrefix": "a"}, "http://127.0.0.1/a"),
        ({}, {"apiPrefix": "http://127.0.0.2:8000"}, "http://127.0.0.2:8000"),
        ({"ipv6Addresses": []}, {"ipEndPoints": None}, "http://127.0.0.1"),
    ],
)
async def test_the_api_root_of_a_service(of_profile, of_service, root):
    answer = result(profile(nfServices=[service("a", **of_service)], **of_profile))
    async with asking(answer) as (find, _):
        assert [peer.api_root for peer in await find("SMF", service="a")] == [root]


async def test_what_an_nrf_should_not_have_sent_is_left_out():
    def offering(number, **changes):
        return profile(number, nfServices=[service("a", **changes)], nfSetIdList=[SET])

    answer = result(
        "nonsense",
        offering(1, scheme="ftp"),
        offering(2, fqdn="a/b"),
        offering(3, ipEndPoints=[{"port": 10**6}]),
        offering(4, nfServiceStatus="SUSPENDED"),
        offering(5, serviceName="b"),
        offering(6) | {"nfStatus": "SUSPENDED"},
        offering(7) | {"nfSetIdList": ["other"]},
        offering(8) | {"nfType": "AMF"},
        offering(9),
    )
    async with asking(answer) as (find, nrf):
        assert [peer.instance_id for peer in await find("SMF", service="a", set_id=SET)] == [
            uuid(9)
        ]
        assert query_of(nrf.requests[-1]) == {
            "target-nf-type": "SMF",
            "requester-nf-type": "NEF",
            "requester-nf-instance-id": nrf.requests[0].json()["nfInstanceId"],
            "requester-features": "20",
            "service-names": "a",
            "target-nf-set-id": SET,
        }


async def test_a_refusal_is_an_error_only_if_nothing_is_found():
    answers = {
        "SMF": result(profile())(None),
        "DCCF": Problem(400, None, "unknown type").response(),
        "UDM": Problem(404, None, "none").response(),
        "PCF": json_response(200, b"[oops"),
    }
    async with asking(lambda query: answers[query["target-nf-type"]]) as (find, _):
        assert len(await find("DCCF", "SMF")) == 1
        assert await find("UDM") == []
        with pytest.raises(TransportError, match=r"400 .*unknown type"):
            await find("DCCF", "UDM")
        with pytest.raises(TransportError, match="not a SearchResult"):
            await find("PCF")


async def test_an_nrf_that_is_down_is_an_error_but_known_peers_need_none():
    async with Peer() as gone:
        pass
    async with Simulator([Caller, Shop], nrf={"uri": gone.url}) as sim:
        assert (await sim.caller.ask()).status == 200
        with pytest.raises(TransportError):
            await sim.caller.ctx.peers.find("SMF")
