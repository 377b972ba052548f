"""Searches, counts, combined retrieval and bulk deletion."""

import pytest

from nfsim.datatypes.base import view
from nfsim.datatypes.udsf import SearchExpression
from nfsim.nf.udsf.expressions import parse, width
from tests.support.udsf import (
    ALL,
    RECORDS,
    SETTINGS,
    combine,
    compare,
    found,
    refusal,
    search,
    store,
    tagged,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)

RED, SMALL = compare("colour", "red"), compare("size", "10")


@pytest.fixture
async def sim(nf_sim):
    await store(nf_sim, "d")
    await store(nf_sim, "c", tagged(colour="blue"))
    await store(nf_sim, "b", tagged(colour=["red", "blue"], size="9"), x=b"bx", y=b"by")
    await store(nf_sim, "a", tagged(colour="red", size="10"), x=b"ax")
    return nf_sim


async def test_each_kind_of_expression(sim):
    for expression, expected in [
        (None, "abcd"),
        (RED, "ab"),
        (compare("colour", "Red"), ""),
        (compare("colour", "red", "NEQ"), "cd"),
        (compare("size", "10", "GT"), "b"),
        (compare("size", "10", "GTE"), "ab"),
        (compare("size", "9", "LT"), "a"),
        (compare("size", "9", "LTE"), "ab"),
        (compare("colour", "", "GTE"), "abc"),
        (compare("", "zzz", "GTE"), "abcd"),
        (compare("", "", "GT"), ""),
        (combine("AND", RED, compare("colour", "blue")), "b"),
        (combine("AND", compare("colour", "c", "LT"), compare("colour", "q", "GT")), "b"),
        (combine("OR", SMALL, compare("colour", "blue")), "abc"),
        (combine("OR", SMALL, compare("colour", "red", "NEQ")), "acd"),
        (combine("NOT", compare("size", "10", "GT")), "acd"),
        (combine("NOT", compare("colour", "red", "NEQ")), "ab"),
        (combine("NOT", ALL), ""),
        (combine("NOT", combine("OR", SMALL, combine("AND", RED, ALL))), "cd"),
        ({"recordIdList": ["d", "absent", "a", "a", "b\0"]}, "ad"),
        (combine("AND", RED, combine("NOT", {"recordIdList": ["a"]})), "b"),
    ]:
        assert await found(sim, expression) == list(expected), expression


async def test_order_is_by_code_point_and_text_stays_text(nf_sim):
    values = ["", "%", "' OR 1=1 --", "Z", "a", "a\0", "a\0b", "é", "\uffff", "\U0001f600"]
    tag = "t\0'\"; DROP TABLE udsf_records; --"
    for number, value in enumerate(values):
        await store(nf_sim, number, {"tags": {tag: [value]}})
    for number, value in enumerate(values):
        assert await found(nf_sim, compare(tag, value)) == [str(number)]
        assert await found(nf_sim, compare(tag, value, "LT")) == list(map(str, range(number)))


async def test_an_and_of_two_large_sets(nf_sim):
    for n in range(80):
        await store(nf_sim, f"{n:02}", tagged(low=str(n < 50), high=str(n >= 10)))
    both = combine("AND", compare("low", "True"), compare("high", "True"))
    assert await found(nf_sim, both) == list(map(str, range(10, 50)))


async def test_limit_range_and_count_indicator(sim):
    uris = [f"{sim.url}{RECORDS}/{name}" for name in "abcd"]
    for params, expected in [
        ({"limit_range": 2}, {"count": 4, "references": uris[:2]}),
        ({"limit_range": 2**63 - 1}, {"count": 4, "references": uris}),
        ({"limit_range": 0}, {"count": 4}),
        ({"count_indicator": True, "limit_range": 1}, {"count": 4}),
        ({"count_indicator": False}, {"count": 4, "references": uris}),
    ]:
        assert (await search(sim, ALL, **params)).json() == expected
    for params in ({}, {"count_indicator": True}, {"retrieve_records": "ONLY_META"}):
        assert (await search(sim, compare("no", "no"), **params)).status == 204


async def test_features_are_negotiated(sim):
    counts = {"n": {"countType": "TOTAL_COUNT"}}
    for offered, common in [("FF", "3F"), ("0015", "15"), ("40", "0"), ("", "0")]:
        features = {"supported_features": offered}
        assert (await search(sim, RED, **features)).json()["supportedFeatures"] == common
        counted = await search(sim, tag_count_filter=counts, **features)
        assert counted.json()["supportedFeatures"] == common
        combined = await search(sim, RED, retrieve_records="ONLY_META", **features)
        assert combined.parts()[0].json()["supportedFeatures"] == common


def nested(depth):
    expression = RED
    for _ in range(depth):
        expression = combine("OR", SMALL, expression, schemaId="s")
    return expression


@pytest.mark.nf_sim(limits={"json_depth": 100, "uri_bytes": 60_000})
async def test_a_filter_at_the_limits_runs_and_one_past_them_is_refused(sim):
    def wide(cond, units):
        return combine(cond, *[compare("size", "9")] * units)

    for expression, expected in [
        (nested(16), []),
        (wide("OR", 500), ["b"]),
        (wide("AND", 500), ["b"]),
    ]:
        assert await found(sim, expression) == expected
        counts = {"n": {"countType": "UNIQUE_COUNT", "tag": "size", "filter": expression}}
        counted = await search(sim, tag_count_filter=counts)
        assert counted.json()["tagCountResult"]["n"]["count"] == len(expected)
    for expression, limit in [(nested(17), "16 conditions"), (wide("OR", 501), "500 units")]:
        refused = await search(sim, expression)
        assert (refused.status, limit in refused.text) == (400, True)
    assert await found(sim, {"recordIdList": [*map(str, range(3_000)), "c"]}) == ["c"]


async def test_a_bad_filter_is_refused_by_search_and_delete(sim):
    malformed, incorrect = "INVALID_MSG_FORMAT", "MANDATORY_QUERY_PARAM_INCORRECT"
    for expression, cause, detail in [
        ("{", malformed, "is not JSON"),
        ("null", malformed, "must be an object"),
        ({}, malformed, "exactly one of"),
        (RED | combine("NOT", RED), malformed, "exactly one of"),
        ({"op": "EQ", "tag": "a"}, malformed, "/value is required"),
        ({"op": "EQ", "value": "a"}, malformed, "/tag is required"),
        (compare("a", 1), malformed, "/value must be a string"),
        ({"cond": "AND"}, malformed, "/units is required"),
        (combine("AND"), malformed, "/units must have at least 1"),
        ({"recordIdList": []}, malformed, "/recordIdList must have at least 1"),
        (combine("NOT", compare("a", "b", "LIKE")), incorrect, "/units/0/op must be one of"),
        (combine("XOR", RED, RED), incorrect, "/cond must be one of"),
        (combine("NOT", RED, RED), incorrect, "one member for NOT"),
        (combine("OR", RED), incorrect, "two members or more for OR"),
    ]:
        for method in ("GET", "DELETE"):
            refused = await sim.client.request(method, RECORDS, params={"filter": expression})
            assert refusal(refused) == (400, cause, "query filter"), expression
            assert detail in refused.json()["detail"]
    assert len(await found(sim)) == 4


@pytest.mark.nf_sim(validation="lenient")
async def test_lenient_mode_takes_an_and_of_one_unit(sim):
    assert await found(sim, combine("AND", RED)) == ["a", "b"]
    assert [d.rule for d in sim.journal.entries()[-1].deviations] == ["single-unit"]


async def test_parameters_that_are_wrong_or_exclude_each_other(sim):
    counts = {"tag_count_filter": {"n": {"countType": "TOTAL_COUNT"}}}
    for params, param in [
        (counts | {"filter": RED}, "filter"),
        (counts | {"count_indicator": True}, "count-indicator"),
        (counts | {"retrieve_records": "ONLY_META"}, "retrieve-records"),
        ({"retrieve_records": "ONLY_META", "count_indicator": True}, "count-indicator"),
        ({"retrieve_records": "ALL"}, "retrieve-records"),
    ]:
        refused = await search(sim, **params)
        assert refusal(refused) == (400, "OPTIONAL_QUERY_PARAM_INCORRECT", f"query {param}")
    for bad in (
        {},
        {"countType": "TOTAL_COUNT"},
        {"n": {"tag": "a"}},
        {"n": {"countType": "SUM", "tag": "a"}},
        {"n": {"countType": "UNIQUE_COUNT"}},
        {"n": {"countType": "AGGREGATE_COUNT"}},
        {"n": {"countType": "TOTAL_COUNT", "filter": compare("a", "b", "LIKE")}},
    ):
        assert refusal(await search(sim, tag_count_filter=bad))[::2] == (
            400,
            "query tag-count-filter",
        )
    assert refusal(await search(sim, limit_range=-1))[::2] == (400, "query limit-range")


async def test_an_exploded_count_is_not_taken_for_a_search_of_everything(sim):
    refused = await search(sim, tag="colour", countType="UNIQUE_COUNT")
    assert refusal(refused) == (400, "INVALID_QUERY_PARAM", "query countType")
    assert "tag-count-filter" in refused.json()["detail"]
    assert await found(sim, RED, unknown="x") == ["a", "b"]


async def test_counts(sim):
    counts = {
        "records": {"countType": "TOTAL_COUNT"},
        "red records": {"countType": "TOTAL_COUNT", "filter": RED},
        "values": {"countType": "TOTAL_COUNT", "tag": "colour"},
        "unique": {"countType": "UNIQUE_COUNT", "tag": "colour"},
        "each": {"countType": "AGGREGATE_COUNT", "tag": "colour", "filter": RED},
        "none": {"countType": "AGGREGATE_COUNT", "tag": "absent"},
    }
    each = [{"value": "blue", "count": 1}, {"value": "red", "count": 2}]
    assert (await search(sim, tag_count_filter=counts)).json() == {
        "count": 0,
        "tagCountResult": {
            "records": {"count": 4},
            "red records": {"count": 2},
            "values": {"tag": "colour", "count": 4},
            "unique": {"tag": "colour", "count": 2},
            "each": {"tag": "colour", "count": 3, "valueCount": each},
            "none": {"tag": "absent", "count": 0},
        },
    }


def ids(response):
    return [part.content_id for part in response.parts()[1:]]


async def test_combined_retrieval(sim):
    whole = await search(sim, RED, retrieve_records="META_AND_BLOCKS")
    assert whole.parts()[0].json() == (await search(sim, RED)).json()
    assert ids(whole) == ["a/meta", "a/x", "b/meta", "b/x", "b/y"]
    assert whole.parts()[-1].body == b"by"
    metas = await search(sim, RED, retrieve_records="ONLY_META")
    assert ids(metas) == ["a/meta", "b/meta"]
    assert metas.parts()[1].json() == tagged(colour="red", size="10")
    first = await search(sim, RED, retrieve_records="ONLY_META", limit_range=1)
    assert (first.parts()[0].json()["count"], ids(first)) == (2, ["a/meta"])


@pytest.mark.parametrize("filling", [b"x", b"nfsim-part-boundary"])
async def test_max_payload_size_cuts_at_whole_records_and_the_rest_comes_by_id(nf_sim, filling):
    for name in "abcde":
        await store(nf_sim, name, b=(filling * 10_000)[:10_000])
    retrieve = {"retrieve_records": "META_AND_BLOCKS"}
    for size, fitting in [
        (1, ""),
        (10, ""),
        (12, "a"),
        (30, "ab"),
        (33, "abc"),
        (2**63 - 1, "abcde"),
    ]:
        response = await search(nf_sim, max_payload_size=size, **retrieve)
        assert len(response.body) <= size * 1_000
        assert ids(response) == [f"{name}/{part}" for name in fitting for part in ("meta", "b")]
        assert len(response.parts()[0].json()["references"]) == 5
    rest = await search(nf_sim, {"recordIdList": ["d", "e"]}, max_payload_size=33, **retrieve)
    assert ids(rest) == ["d/meta", "d/b", "e/meta", "e/b"]


async def test_references_that_do_not_fit_either_are_cut_with_the_records(nf_sim):
    for number in range(40):
        await store(nf_sim, f"{number:02}")
    response = await search(nf_sim, retrieve_records="ONLY_META", max_payload_size=1)
    # The descriptor takes about 190 bytes, and a record with its reference about 180.
    assert (len(response.body) <= 1_000, ids(response)) == (True, [f"0{n}/meta" for n in range(4)])
    references = [f"{nf_sim.url}{RECORDS}/0{n}" for n in range(4)]
    assert response.parts()[0].json() == {"count": 40, "references": references}


@pytest.mark.nf_sim(limits={"body_bytes": 5_000})
async def test_a_collection_stays_within_the_body_limit(nf_sim):
    for name in "ab":
        await store(nf_sim, name, b=bytes(3_000))
    assert ids(await search(nf_sim, retrieve_records="META_AND_BLOCKS")) == ["a/meta", "a/b"]


async def test_bulk_delete(sim):
    async def delete(expression):
        response = await sim.client.delete(RECORDS, params={"filter": expression})
        return response.json() if response.status == 200 else response.status

    unfiltered = await sim.client.delete(RECORDS)
    assert refusal(unfiltered) == (400, "MANDATORY_QUERY_PARAM_MISSING", "query filter")
    assert await delete(SMALL) == {"recordIdList": ["a"]}
    assert await delete(SMALL) == 204
    assert await delete({"recordIdList": ["a", "c"]}) == {"recordIdList": ["c"]}
    assert await delete(ALL) == {"recordIdList": ["b", "d"]}
    assert await found(sim) == []


@pytest.mark.parametrize(
    ("cond", "op", "expected"),
    [("OR", "EQ", ["both", "nul", "one"]), ("AND", "NEQ", ["other", "untagged"])],
)
async def test_a_long_list_of_values_for_one_tag_is_one_test(nf_sim, cond, op, expected):
    for name, values in {"one": "7", "both": ["7", "x"], "other": "x", "nul": "x\0"}.items():
        await store(nf_sim, name, tagged(n=values))
    await store(nf_sim, "untagged")
    where = combine(cond, *(compare("n", value, op) for value in [*map(str, range(99)), "x\0"]))

    assert await found(nf_sim, where) == expected
    assert width(parse(view(where, SearchExpression), None, "filter")) == 1
