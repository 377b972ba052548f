import pytest

from tests.support.adrf import Adrf


@pytest.fixture
def adrf(nf_sim):
    return Adrf(nf_sim)
