"""Attributes and parameters that are unknown, refused, stored or without effect."""

import json

import pytest
from msgspec import UNSET

from nfsim.coverage import coverage_page
from nfsim.plugin import Api, Message, Opt, Plugin, Response, Route, Use

ROOT = "/alarms/v1"


class Place(Message):
    cell: Opt[str] = UNSET

    attribute_uses = {"floor room": Use.no_effect("no cell is that small")}


class Alarm(Message):
    callbackReference: str
    places: Opt[list[Place]] = UNSET
    byName: Opt[dict[str, Place]] = UNSET
    causes: "Opt[list[Alarm]]" = UNSET
    level: Opt[int] = UNSET

    attribute_uses = {
        "vendor": Use.stored(),
        "loud": Use.refused("cannot be played", default=False),
        "snooze": Use.of_feature("Snooze"),
        "level": Use.honoured(unless="has no effect below 1"),
    }


async def accept(_, call):
    if call.body and call.body.level == 0:
        call.validator.ignore("/level", "has no effect below 1")
    return Response(204)


QUERY_USES = {"query": {"colour": Use.no_effect("is for lamps"), "near": Use.refused("is vague")}}
ROUTES = [
    Route("POST", "/alarms", "Set", accept, body=Alarm),
    Route("POST", "/clear", "Clear", accept, body=Alarm, uses={Place: {"room": Use.refused("no")}}),
    Route("GET", "/alarms", "List", accept, query={"place": Place, "limit": int}, uses=QUERY_USES),
]


class Alarms(Plugin):
    name = "alarms"
    nf_type = "AF"
    apis = [
        Api("alarms", "Alarms", ROUTES),
        Api(
            "own", "Callbacks", [Route("POST", "/hook", "Hook", accept, body=Alarm)], service=False
        ),
    ]


pytestmark = pytest.mark.nf_sim(nf=[Alarms])


def ignored(sim):
    return [(each.pointer, each.reason) for each in sim.journal.entries()[-1].ignored]


async def post(sim, path=f"{ROOT}/alarms", **attributes):
    return await sim.client.post(path, json={"callbackReference": "x"} | attributes)


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"places": [{"cell": "a"}], "level": 1, "loud": False}, []),
        ({"vendor": {"anything": [{"inside": 1}]}}, []),
        ({"plases": []}, [("/plases", "unknown; did you mean places?")]),
        ({"a/b~": 1}, [("/a~1b~0", "unknown")]),
        ({"places": [{}, {"room": 7}]}, [("/places/1/room", "no cell is that small")]),
        ({"byName": {"x": {"floor": 0}}}, [("/byName/x/floor", "no cell is that small")]),
        ({"causes": [{"callbackReference": "y", "zzz": 1}]}, [("/causes/0/zzz", "unknown")]),
        ({"snooze": {"x": 1}}, [("/snooze", "belongs to the feature Snooze, which is not served")]),
        ({"level": 0}, [("/level", "has no effect below 1")]),
    ],
)
async def test_what_has_no_effect_is_accepted_and_reported(nf_sim, attributes, expected):
    assert (await post(nf_sim, **attributes)).status == 204
    assert ignored(nf_sim) == expected


async def test_a_misspelt_attribute_is_reported_beside_the_refusal_that_it_causes(nf_sim):
    answer = await nf_sim.client.post(f"{ROOT}/alarms", json={"calbackReference": "x"})

    assert answer.status == 400
    assert ignored(nf_sim) == [("/calbackReference", "unknown; did you mean callbackReference?")]


@pytest.mark.parametrize("places", [7, [7, None, []], {"cell": 1}])
async def test_a_value_of_the_wrong_type_gets_the_usual_refusal(nf_sim, places):
    assert (await post(nf_sim, places=places)).json()["cause"] == "INVALID_MSG_FORMAT"


async def test_refused_attributes_are_named_and_an_operation_can_differ_from_its_type(nf_sim):
    attributes = {"loud": True, "places": [{"room": 1}]}

    in_set = (await post(nf_sim, **attributes)).json()
    in_clear = (await post(nf_sim, f"{ROOT}/clear", **attributes)).json()

    assert (in_set["status"], in_set["cause"]) == (400, "OPTIONAL_IE_INCORRECT")
    assert in_set["invalidParams"] == [{"param": "/loud", "reason": "cannot be played"}]
    assert [each["param"] for each in in_clear["invalidParams"]] == ["/loud", "/places/0/room"]


async def test_parameters_are_reported_in_the_notation_of_invalid_params(nf_sim):
    params = {"limt": 1, "colour": "red", "place": json.dumps({"floor": 2})}

    assert (await nf_sim.client.get(f"{ROOT}/alarms", params=params)).status == 204

    assert ignored(nf_sim) == [
        ("query limt", "unknown; did you mean limit?"),
        ("query colour", "is for lamps"),
        ("query place", "/floor no cell is that small"),
    ]
    refusal = (await nf_sim.client.get(f"{ROOT}/alarms?near=me")).json()
    assert refusal["invalidParams"] == [{"param": "query near", "reason": "is vague"}]


async def test_an_nfs_own_callbacks_are_not_examined(nf_sim):
    assert (await post(nf_sim, "/own/v1/hook", loud=True, zzz=1)).status == 204
    assert ignored(nf_sim) == []


async def test_the_journal_selects_them_and_the_log_has_each_once(nf_sim, caplog):
    await post(nf_sim)
    await post(nf_sim, places=[{"room": 1}])
    await post(nf_sim, places=[{}, {"room": 1}], zzz=1)

    selected = (await nf_sim.client.get("/nfsim/v1/journal?ignored=true")).json()["entries"]

    assert [entry["id"] for entry in selected] == [2, 3]
    room = {"pointer": "/places/0/room", "reason": "no cell is that small"}
    assert selected[0]["ignored"] == [room]
    assert [entry.id for entry in nf_sim.journal.entries(ignored=False)] == [1]
    assert [r.getMessage() for r in caplog.records if r.name == "nfsim.ignored"] == [
        "alarms Set ignores /places/0/room: no cell is that small",
        "alarms Set ignores /zzz: unknown",
    ]


async def test_made_up_names_fill_neither_an_entry_nor_the_log(nf_sim, caplog):
    for request in range(11):
        await post(nf_sim, **{f"{request}-{n}-{'x' * 400}": 1 for n in range(150)})

    assert len(ignored(nf_sim)) == 100
    assert max(len(pointer) for pointer, _ in ignored(nf_sim)) == 300
    lines = [r.getMessage() for r in caplog.records if r.name == "nfsim.ignored"]
    assert len(lines) == 1_001
    assert "only the journal" in lines[-1]


def test_the_coverage_page_lists_what_is_not_simply_honoured():
    blocks = coverage_page([Alarms]).split("\n\n")[-4:]

    assert [block.replace("|---|---|\n", "").splitlines() for block in blocks] == [
        [
            "| Refused | Because it |",
            "| Alarm: `loud` | cannot be played |",
            "| Place of Clear: `room` | no |",
            "| query of List: `near` | is vague |",
        ],
        [
            "| No effect | Because it |",
            "| Alarm: `snooze` | belongs to the feature Snooze, which is not served |",
            "| Place: `floor`; Place of Set, List: `room` | no cell is that small |",
            "| query of List: `colour` | is for lamps |",
        ],
        ["| Honoured | Unless |", "| Alarm: `level` | has no effect below 1 |"],
        ["**Only stored.** Alarm: `vendor`."],
    ]
