"""An answer that grows with the store has a limit."""

import pytest

from nfsim.nf.udsf.tables import TagIndex
from tests.support.udsf import (
    ALL,
    RECORDS,
    SETTINGS,
    SUBSCRIPTIONS,
    TIMERS,
    at,
    refusal,
    search,
    store,
    subscribe,
    tagged,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS, udsf={"answer_bytes": 1_000})

NAMES = [letter * 300 for letter in "abcd"]
EACH_VALUE = {"countType": "AGGREGATE_COUNT", "tag": "name"}


async def fill(sim):
    for name in NAMES:
        await store(sim, name, tagged(name=name))
        await sim.client.put(f"{TIMERS}/{name}", json={"expires": at(9)})
        await subscribe(sim, name, callbackReference=f"{sim.sink().url}?{name}")


@pytest.mark.parametrize(
    ("method", "url", "params", "blamed"),
    [
        ("get", RECORDS, {}, "filter"),
        ("get", RECORDS, {"tag-count-filter": {"n": EACH_VALUE}}, "tag-count-filter"),
        ("get", TIMERS, {"filter": ALL}, "filter"),
        ("get", SUBSCRIPTIONS, {}, "limit-range"),
        ("delete", RECORDS, {"filter": ALL}, "filter"),
        ("delete", TIMERS, {"filter": ALL}, "filter"),
    ],
)
async def test_an_answer_past_the_limit_is_refused_by_name(nf_sim, method, url, params, blamed):
    await fill(nf_sim)

    response = await getattr(nf_sim.client, method)(url, params=params)

    assert refusal(response)[::2] == (400, f"query {blamed}")
    assert "udsf.answer_bytes" in response.json()["detail"]
    assert (await nf_sim.client.get(f"{url}/{NAMES[0]}")).status == 200


async def test_a_search_that_bounds_its_own_answer_still_counts_all_matches(nf_sim):
    await fill(nf_sim)

    limited = (await search(nf_sim, limit_range=2)).json()
    retrieved = await search(nf_sim, retrieve_records="ONLY_META", max_payload_size=1)

    assert (limited["count"], len(limited["references"])) == (4, 2)
    assert retrieved.parts()[0].json()["count"] == 4


async def test_equal_counts_are_made_once_and_each_adds_to_the_answer(nf_sim, monkeypatch):
    await store(nf_sim, meta=tagged(name=NAMES[0]))
    calls, count = [], TagIndex.count_each_value
    monkeypatch.setattr(TagIndex, "count_each_value", lambda *args: calls.append(1) or count(*args))

    two = await search(nf_sim, tag_count_filter=dict.fromkeys("ab", EACH_VALUE))
    assert len(calls) == 1
    three = await search(nf_sim, tag_count_filter=dict.fromkeys("abc", EACH_VALUE))

    result = {"tag": "name", "count": 1, "valueCount": [{"value": NAMES[0], "count": 1}]}
    assert two.json()["tagCountResult"] == {"a": result, "b": result}
    assert three.status == 400
