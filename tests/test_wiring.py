"""The warnings that a start gives about open access."""

import asyncio

import pytest

from nfsim import Simulator
from tests.support.notes import Notes

HEALTH = "/nfsim/v1/health"


@pytest.mark.parametrize(
    ("settings", "warned"),
    [
        ({"host": "0.0.0.0"}, True),
        ({"host": "0.0.0.0", "oauth2": {"enabled": True}}, False),
        ({}, False),
    ],
)
async def test_listening_beyond_loopback_without_authentication_warns(caplog, settings, warned):
    async with Simulator([Notes], **settings) as sim:
        created = await asyncio.wait_for(sim.client.get(HEALTH), 10)
        assert (created.status, sim.url[:17]) == (200, "http://127.0.0.1:")
    assert ("without OAuth2 or mutual TLS" in caplog.text) is warned


async def test_an_open_nrf_that_issues_tokens_warns_too(caplog):
    async with Simulator(["nrf"], host="0.0.0.0", oauth2={"enabled": True}):
        assert "anyone there can get a token" in caplog.text
