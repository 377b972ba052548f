import pytest


@pytest.fixture
def sim(nf_sim):
    return nf_sim
