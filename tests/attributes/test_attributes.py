"""Every attribute of every served request is honoured, refused, or declared to have no effect."""

import pytest

from nfsim import Simulator
from tests.support import OPENAPI_DIR
from tests.support.attributes import Walk, all_experiments, honoured_in, served_apis, values_sent

APIS = {api.name: api for api in served_apis()}

each_api = pytest.mark.parametrize("api", APIS.values(), ids=APIS)


@pytest.mark.skipif(not OPENAPI_DIR, reason="needs 3GPP's files in NFSIM_OPENAPI_DIR")
@each_api
def test_each_attribute_in_3gpps_file_has_a_state(api):
    walk = Walk(api)

    assert walk.walked > 0
    assert not walk.without_state, " ".join(sorted(walk.without_state))


@each_api
def test_each_honoured_attribute_has_an_experiment(api):
    tried = {name for each in all_experiments() if each.api == api.name for name in each.names}
    honoured = honoured_in(api)

    assert not honoured - tried, "no experiment: " + " ".join(sorted(honoured - tried))
    assert not tried - honoured, "not honoured: " + " ".join(sorted(tried - honoured))


@pytest.mark.parametrize("experiment", all_experiments(), ids=str)
async def test_changing_it_changes_the_result(experiment):
    (_, first), *others = experiment.trials
    assert any(expected != first for _, expected in others), "it must expect different results"
    sent = {name: [] for name in experiment.names}

    async with Simulator(**experiment.settings) as sim:
        for value, expected in experiment.trials:
            assert await experiment.run(sim, value) == expected, f"with {value!r}"
            for name, values in sent.items():
                values.append(values_sent(sim, APIS[experiment.api], name))
            await sim.reset()
            sim.journal.clear()

    unchanged = [name for name, values in sent.items() if all(v == values[0] for v in values)]
    assert unchanged == [], "the requests did not differ in these"
