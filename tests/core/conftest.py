import httpx
import pytest


@pytest.fixture(params=["HTTP/2", "HTTP/1.1"])
async def http(request, nf_sim):
    """A client that is not ours, once for each protocol."""
    http2 = request.param == "HTTP/2"
    options = {"http1": not http2, "http2": http2, "trust_env": False, "verify": False}
    async with httpx.AsyncClient(base_url=nf_sim.url, timeout=30, **options) as client:
        yield client
