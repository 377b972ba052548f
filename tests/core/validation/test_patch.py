import copy
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfsim.core.base.documents import pointer, pointer_steps
from nfsim.core.base.settings import Limits
from nfsim.core.http.messages import Problem
from nfsim.core.validation.patch import PatchError, apply_partially, apply_patch

LIMITS = Limits()


def op(name, path, *value, source=None):
    item = {"op": name, "path": path}
    return (
        item | ({"value": value[0]} if value else {}) | ({} if source is None else {"from": source})
    )


@pytest.mark.parametrize(
    ("document", "item", "expected"),
    [
        ({"a": 1}, op("add", "/b", None), {"a": 1, "b": None}),
        ({"a": 1}, op("add", "/a", 2), {"a": 2}),
        ([1, 3], op("add", "/1", 2), [1, 2, 3]),
        ([1], op("add", "/1", 2), [1, 2]),
        ([1], op("add", "/-", [2]), [1, [2]]),
        ([1], op("add", "", {"a": 1}), {"a": 1}),
        ({"-": 1}, op("replace", "/-", 2), {"-": 2}),
        ({"a/b": 1, "~1": 2}, op("remove", "/~01"), {"a/b": 1}),
        ({"": 1}, op("remove", "/"), {}),
        ([1, 2, 3], op("move", "/2", source="/0"), [2, 3, 1]),
        ({"a": 1}, op("move", "/ab", source="/a"), {"ab": 1}),
        ({"a": 1}, op("move", "/a", source="/a"), {"a": 1}),
        ({"a": 1}, op("copy", "/b", source=""), {"a": 1, "b": {"a": 1}}),
        ({"a": 1}, op("test", "/a", 1.0), {"a": 1}),
        ({"a": {"x": 1, "y": 2}}, op("test", "/a", {"y": 2, "x": 1}), {"a": {"x": 1, "y": 2}}),
        ({"a": 1}, op("remove", "/a", 5, source="ignored"), {}),
    ],
)
def test_each_operation(document, item, expected):
    assert apply_patch(document, [item], LIMITS) == expected


@pytest.mark.parametrize(
    ("item", "reason"),
    [
        (op("merge", "/n", 1), "op must be one of"),
        (op("add", "/x"), "add needs 'value'"),
        (op("test", "/n"), "test needs 'value'"),
        (op("copy", "/x"), "copy needs 'from'"),
        (op("add", "x", 1), "'x' is not a JSON pointer"),
        (op("add", "/~2", 1), "is not a JSON pointer"),
        (op("copy", "/x", source="n"), "'n' is not a JSON pointer"),
        (op("add", "/x/y", 1), "to hold /x/y"),
        (op("add", "/list/3", 1), "to hold /list/3"),
        (op("add", "/list/01", 1), "to hold /list/01"),
        (op("add", "/list/-/a", 1), "to hold /list/-/a"),
        (op("add", "/list/" + "9" * 5_000, 1), "to hold /list/999"),
        (op("add", "/text/0", "x"), "to hold /text/0"),
        (op("move", "/x/y", source="/n"), "to hold /x/y"),
        (op("move", "/list/2", source="/list/0"), "to hold /list/2"),
        (op("replace", "/x", 1), "/x does not exist"),
        (op("remove", "/list/-"), "/list/- does not exist"),
        (op("remove", "/list/-1"), "does not exist"),
        (op("remove", "/list/\u0661"), "does not exist"),
        (op("copy", "/x", source="/list/-"), "/list/- does not exist"),
        (op("copy", "/x", source="/text/0"), "/text/0 does not exist"),
        (op("remove", ""), "the whole document cannot be removed"),
        (op("move", "/list/0/a", source="/list/0"), "cannot move into itself"),
        (op("test", "/n", True), "/n has another value"),
        (op("test", "/n", "1"), "/n has another value"),
        (op("test", "/list", [{}, False]), "/list has another value"),
        (op("test", "/x", None), "/x does not exist"),
    ],
)
def test_an_item_that_fails_is_named_and_changes_nothing(item, reason):
    document = {"n": 1, "text": "abc", "list": [{}, 0]}
    before = json.dumps(document)
    with pytest.raises(PatchError) as raised:
        apply_patch(document, [op("add", "/first", 1), item], LIMITS)
    assert raised.value.status == 400
    assert raised.value.invalid[0][0] == "/1"
    assert reason in raised.value.reason
    assert json.dumps(document) == before
    patched, report = apply_partially(document, [item], LIMITS, lambda _: None)
    assert json.dumps(patched) == before
    assert [entry["path"] for entry in report] == [item["path"]]


@pytest.mark.parametrize(
    ("items", "limits", "detail"),
    [
        ([op("copy", "/a/-", source="/a")] * 60, Limits(json_depth=100), "copies or moves more"),
        ([op("test", "/a", [0])] * 1_001, LIMITS, "more than 1000 items"),
        ([op("add", "/b", "x" * 90)], Limits(body_bytes=100), "limits.body_bytes"),
    ],
)
def test_a_patch_that_asks_too_much_gets_413(items, limits, detail):
    for apply in (apply_patch, lambda *args: apply_partially(*args, lambda _: None)):
        with pytest.raises(Problem, match=detail) as raised:
            apply({"a": [0]}, items, limits)
        assert raised.value.status == 413


@pytest.mark.parametrize(
    ("item", "fits"),
    [
        (op("add", "/a/b/c", 1), True),
        (op("add", "/a/b/c", []), False),
        (op("replace", "/a", [[1]]), True),
        (op("replace", "/a", [[[]]]), False),
        (op("copy", "/a/c", source="/d"), True),
        (op("copy", "/a/b/c", source="/d"), False),
        (op("move", "/d/0", source="/a"), False),
    ],
)
def test_the_result_stays_within_the_depth_limit(item, fits):
    _, report = apply_partially({"a": {"b": {}}, "d": []}, [item], Limits(json_depth=3), id)
    assert ["limits.json_depth" in entry["reason"] for entry in report] == ([] if fits else [True])


def numbers_only(document):
    for name, value in document.items():
        if not isinstance(value, int):
            raise Problem.malformed(f"/{name}", "must be a number")


def test_partial_success_keeps_what_fits_and_reports_the_rest():
    items = [op("add", "/a", 1), op("add", "/b", "x"), op("remove", "/c"), op("add", "/d", 4)]
    assert apply_partially({}, items, LIMITS, numbers_only) == (
        {"a": 1, "d": 4},
        [
            {
                "path": "/b",
                "reason": "INVALID_MSG_FORMAT: /b must be a number (failed operation index= 1)",
            },
            {"path": "/c", "reason": "/c does not exist (failed operation index= 2)"},
        ],
    )


def test_items_may_pass_through_an_unacceptable_document():
    items = [op("add", "/a", "x"), op("replace", "/a", 1)]
    assert apply_partially({}, items, LIMITS, numbers_only) == ({"a": 1}, [])


def test_a_failed_test_guards_the_items_after_it():
    items = [op("add", "/a", 1), op("test", "/a", 2), op("add", "/b", 2)]
    patched, report = apply_partially({}, items, LIMITS, numbers_only)
    assert patched == {"a": 1}
    assert [entry["path"] for entry in report] == ["/a", "/b"]


def test_a_patch_too_large_to_judge_item_by_item_is_refused_whole():
    items = [op("add", "/a", "x" * 10_000)] * 500
    with pytest.raises(Problem, match="/a must be a number"):
        apply_partially({}, items, LIMITS, numbers_only)


STEPS = st.sampled_from(["a", "b", "0", "1", "2", "-", "", "~/"])
VALUES = st.recursive(
    st.sampled_from([None, True, False, 0, 1, "a"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(STEPS, inner, max_size=3),
    max_leaves=6,
)
PATHS = st.lists(STEPS, max_size=2)
OPERATIONS = st.sampled_from(["add", "remove", "replace", "move", "copy", "test"])


def model(document, name, path, source, value):
    """RFC 6902 section 4, written out. Raises LookupError where the operation fails."""
    root = {"": copy.deepcopy(document)}

    def slot(steps, adding=False):
        parent, key = root, ""
        for step in steps:
            parent = parent[key]
            if not isinstance(parent, dict | list):
                raise LookupError
            indexes = {str(n): n for n in range(len(parent) + 1)} | {"-": len(parent)}
            key = indexes[step] if isinstance(parent, list) else step
        return parent, key, None if adding else parent[key]

    if name in ("move", "copy"):
        parent, key, value = slot(source)
        if name == "move" and path[: len(source)] == source:
            return {True: document}[path == source]
        if name == "move":
            del parent[key]
    parent, key, old = slot(path, adding=name in ("add", "move", "copy"))
    if name == "test":
        return {json.dumps(old, sort_keys=True): document}[json.dumps(value, sort_keys=True)]
    if name == "remove":
        del parent[key]
    elif name != "replace" and isinstance(parent, list):
        parent.insert(key, copy.deepcopy(value))
    else:
        parent[key] = copy.deepcopy(value)
    return root[""]


@given(VALUES, st.lists(st.tuples(OPERATIONS, PATHS, PATHS, VALUES), min_size=1, max_size=12))
def test_it_agrees_with_a_model_of_the_rfc(document, operations):
    for name, path, source, value in operations:
        items = [op(name, pointer(path), value, source=pointer(source))]
        try:
            expected = model(document, name, path, source, value)
        except LookupError:
            with pytest.raises(PatchError):
                apply_patch(document, items, LIMITS)
        else:
            document = apply_patch(document, items, LIMITS)
            assert json.dumps(document, sort_keys=True) == json.dumps(expected, sort_keys=True)


@given(VALUES, st.lists(st.tuples(OPERATIONS, PATHS, PATHS, VALUES), min_size=1, max_size=8))
def test_a_partial_result_is_the_whole_patch_less_the_reported_items(document, operations):
    items = [op(n, pointer(p), v, source=pointer(s)) for n, p, s, v in operations]
    patched, report = apply_partially(document, items, LIMITS, id)
    left_out = {int(entry["reason"].rpartition("= ")[2][:-1]) for entry in report}
    kept = [item for index, item in enumerate(items) if index not in left_out]
    assert json.dumps(patched) == json.dumps(apply_patch(document, kept, LIMITS))


@given(st.lists(st.text("a~/01")))
def test_steps_come_back_from_their_pointer(steps):
    assert pointer_steps(pointer(steps)) == steps
