import copy

import pytest

from nfsim.core.base.merge_patch import merge_patch


@pytest.mark.parametrize(
    ("target", "patch", "result"),
    [
        ({"x": 1, "y": 2}, {"x": 3, "z": 4}, {"x": 3, "y": 2, "z": 4}),
        ({"x": 1, "y": None}, {"x": None, "z": None}, {"y": None}),
        ({"x": {"y": 1, "z": 2}}, {"x": {"z": None}}, {"x": {"y": 1}}),
        ({"x": [{"y": 1}]}, {"x": [{"z": None}]}, {"x": [{"z": None}]}),
        ({"x": 1}, {"x": {"y": {"z": None}}}, {"x": {"y": {}}}),
        ({"x": 1}, [2], [2]),
    ],
)
def test_objects_merge_null_removes_and_all_else_replaces(target, patch, result):
    before = copy.deepcopy(target)
    assert merge_patch(target, patch) == result
    assert target == before
