import pytest

from tests.support.dcaf import Parties


@pytest.fixture
def af(nf_sim):
    return Parties(nf_sim)
