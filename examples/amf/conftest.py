"""One simulator serves the whole run, with TLS and OAuth2, and is reset for each test."""

import contextlib
import os

import pytest
from amf import Amf
from sbi import Sbi

OPENAPI = os.environ.get("NFSIM_OPENAPI_DIR") or None


@pytest.fixture(scope="session")
def nf_sim_settings():
    return {
        "nf": ["nrf", "udsf"],
        "replicas": {"udsf": 2},
        "tls": True,
        "oauth2": {"enabled": True},
        "openapi": OPENAPI,
    }


@pytest.fixture
def sim(nf_sim_shared_sync):
    return nf_sim_shared_sync


@contextlib.contextmanager
def running_amf(sim):
    """The code under test. Its waits move the simulator's clock, and its callbacks go to a sink."""
    with Sbi(sim.url, verify=sim.tls_context(), sleep=sim.clock.advance) as sbi:
        yield Amf(sbi, sim.sink("amf").url)


@pytest.fixture
def amf(sim):
    with running_amf(sim) as amf:
        yield amf


@pytest.fixture
def other_amf(sim):
    with running_amf(sim) as amf:
        yield amf


@pytest.fixture
def mock(sim):
    if not OPENAPI:
        pytest.skip("mocks need 3GPP's OpenAPI files: set NFSIM_OPENAPI_DIR")
    return sim.mock


@pytest.fixture
def ausf(mock):
    return mock("nausf-auth")


@pytest.fixture
def udm(mock):
    return mock("nudm-sdm")


@pytest.fixture
def smf(mock):
    return mock("nsmf-pdusession")
