"""A seeded state machine: the server and a plain model get the same writes, and must agree."""

import operator
from collections import Counter

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from nfsim.client import Record
from nfsim.core.base.documents import dump_json
from nfsim.core.http.multipart import Part
from tests.support.udsf import RECORDS, SETTINGS, at, combine, compare, item

ORDERS = {
    "EQ": operator.eq,
    "GT": operator.gt,
    "GTE": operator.ge,
    "LT": operator.lt,
    "LTE": operator.le,
}
JSON_PATCH = "application/json-patch+json"

NAMES = st.sampled_from("abcde")
TAGS = st.sampled_from(["t", "u", ""])
VALUES = st.sampled_from(["", "1", "10", "2", "é"])
VALUE_LISTS = st.lists(VALUES, min_size=1, max_size=3, unique=True)
TAG_MAPS = st.dictionaries(TAGS, VALUE_LISTS)
BLOCK_IDS = st.sampled_from("xy")
BYTES = st.binary(max_size=3)
EXPRESSIONS = st.recursive(
    st.builds(compare, TAGS, VALUES, st.sampled_from([*ORDERS, "NEQ"]))
    | st.builds(dict, recordIdList=st.lists(NAMES, min_size=1, max_size=3)),
    lambda inner: (
        st.builds(combine, st.just("NOT"), inner)
        | st.builds(
            dict, cond=st.sampled_from(["AND", "OR"]), units=st.lists(inner, min_size=2, max_size=3)
        )
    ),
    max_leaves=5,
)


def holds(expression, name, tags):
    """TS 29.598 6.1.6.3.3 and 6.1.6.3.4, one record at a time."""
    match expression:
        case {"recordIdList": names}:
            return name in names
        case {"op": "GTE", "tag": ""}:
            return True
        case {"op": "NEQ", "tag": tag, "value": value}:
            return value not in tags.get(tag, [])
        case {"op": op, "tag": tag, "value": value}:
            return any(ORDERS[op](each, value) for each in tags.get(tag, []))
    results = [holds(unit, name, tags) for unit in expression["units"]]
    return {"AND": all(results), "OR": any(results), "NOT": not results[0]}[expression["cond"]]


class Storage(RuleBasedStateMachine):
    def __init__(self, sim):
        super().__init__()
        sim.reset()
        self.sim, self.client = sim, sim.client
        self.records = {}
        self.deadlines = {}
        self.now = 0

    def matching(self, expression):
        tags = {name: record.meta.get("tags", {}) for name, record in self.records.items()}
        return sorted(name for name in tags if holds(expression, name, tags[name]))

    def forget(self, names):
        for name in names:
            self.records.pop(name, None)
            self.deadlines.pop(name, None)

    @initialize(tags=st.lists(TAG_MAPS, min_size=4, max_size=4))
    def fill(self, tags):
        for name, each in zip("abcd", tags, strict=True):
            self.put(name, each, {"x": b""}, None)

    @rule(
        name=NAMES,
        tags=TAG_MAPS,
        blocks=st.dictionaries(BLOCK_IDS, BYTES),
        ttl=st.none() | st.integers(1, 2),
    )
    def put(self, name, tags, blocks, ttl):
        meta = ({"tags": tags} if tags else {}) | ({"ttl": at(self.now + ttl)} if ttl else {})
        record = Record(meta, blocks)
        response = self.client.put(f"{RECORDS}/{name}", record=record)
        assert response.status == (204 if name in self.records else 201)
        self.records[name] = record
        self.deadlines[name] = ttl and self.now + ttl

    @rule(name=NAMES)
    def delete(self, name):
        assert self.client.delete(f"{RECORDS}/{name}").status == (
            204 if name in self.records else 404
        )
        self.forget([name])

    @rule(name=NAMES, block=BLOCK_IDS, body=st.none() | BYTES)
    def put_or_delete_block(self, name, block, body):
        method = "DELETE" if body is None else "PUT"
        status = self.client.request(
            method, f"{RECORDS}/{name}/blocks/{block}", content=body
        ).status
        blocks = self.records.get(name, Record()).blocks
        new = 201 if name in self.records and body is not None else 404
        assert status == (204 if blocks.pop(block, None) else new)
        if body is not None:
            blocks[block] = Part(block, "application/octet-stream", body)

    @rule(name=NAMES, tag=TAGS, values=VALUE_LISTS)
    def patch_meta(self, name, tag, values):
        items, headers = [item("add", f"/tags/{tag}", values)], {"content-type": JSON_PATCH}
        status = self.client.patch(f"{RECORDS}/{name}/meta", json=items, headers=headers).status
        meta = self.records.get(name, Record()).meta
        assert status == (204 if "tags" in meta else 200 if name in self.records else 404)
        meta.get("tags", {})[tag] = values

    @rule(name=NAMES, tags=TAG_MAPS, source=BLOCK_IDS, to=BLOCK_IDS)
    def patch_record(self, name, tags, source, to):
        items = [
            item("add", "/meta/tags", tags),
            item("move", f"/blocks/{to}", source=f"/blocks/{source}"),
        ]
        parts = [Part("patch", JSON_PATCH, dump_json(items))]
        status = self.client.patch(f"{RECORDS}/{name}", parts=parts).status
        record = self.records.get(name)
        assert status == (404 if not record else 204 if tags and source in record.blocks else 422)
        if status == 204:
            moved = record.blocks.pop(source)
            self.records[name] = Record(record.meta | {"tags": tags}, record.blocks | {to: moved})

    @rule(expression=EXPRESSIONS)
    def bulk_delete(self, expression):
        names = self.matching(expression)
        response = self.client.delete(RECORDS, params={"filter": expression})
        assert response.json() == {"recordIdList": names} if names else response.status == 204
        self.forget(names)

    @rule()
    def tick(self):
        self.now += 1
        self.sim.clock.advance(1)
        self.forget([name for name, due in self.deadlines.items() if due == self.now])

    @rule(expressions=st.lists(EXPRESSIONS, min_size=3, max_size=3), limit=st.integers(1, 5))
    def search(self, expressions, limit):
        for expression in expressions:
            uris = [f"{self.sim.url}{RECORDS}/{name}" for name in self.matching(expression)]
            response = self.client.get(RECORDS, params={"filter": expression, "limit-range": limit})
            expected = {"count": len(uris), "references": uris[:limit]}
            assert response.json() == expected if uris else response.status == 204

    @rule(expression=EXPRESSIONS, tag=TAGS)
    def count(self, expression, tag):
        names = self.matching(expression)
        values = Counter(
            v for n in names for v in self.records[n].meta.get("tags", {}).get(tag, [])
        )
        counts = {
            kind: {"countType": f"{kind}_COUNT", "tag": tag, "filter": expression}
            for kind in ("TOTAL", "UNIQUE", "AGGREGATE")
        }
        counts["records"] = {"countType": "TOTAL_COUNT", "filter": expression}
        got = self.client.get(RECORDS, params={"tag-count-filter": counts}).json()["tagCountResult"]
        assert {kind: result["count"] for kind, result in got.items()} == {
            "TOTAL": values.total(),
            "UNIQUE": len(values),
            "AGGREGATE": values.total(),
            "records": len(names),
        }
        assert {e["value"]: e["count"] for e in got["AGGREGATE"].get("valueCount", [])} == values

    @invariant()
    def holds_the_same_records(self):
        response = self.client.get(RECORDS, params={"retrieve-records": "META_AND_BLOCKS"})
        parts = response.parts()[1:] if response.status == 200 else []
        stored = {p.content_id: p.json() if "json" in p.content_type else p.body for p in parts}
        assert stored == {f"{name}/meta": record.meta for name, record in self.records.items()} | {
            f"{name}/{block}": part.body
            for name, record in self.records.items()
            for block, part in record.blocks.items()
        }


@pytest.mark.soak
@pytest.mark.nf_sim(**SETTINGS)
def test_the_server_agrees_with_the_model(nf_sim_sync):
    runs = settings(max_examples=settings.default.max_examples // 4, stateful_step_count=25)
    run_state_machine_as_test(lambda: Storage(nf_sim_sync), settings=runs)
