"""Finding and describing APIs in untidy folders."""

import pytest

from nfsim import NfsimError
from nfsim.rig.openapi.folder import Folder
from tests.support.openapi import described, json_body, ref, write

DONE = {"responses": {"204": {}}}
THINGS = {"/things": {"get": {"operationId": "GetThings", **DONE}}}
URI = "http://127.0.0.1/x"


@pytest.mark.parametrize(
    ("server", "path", "name", "root"),
    [
        ({"url": "{apiRoot}/nudm-x/v2/"}, "/a", "nudm-x", "/nudm-x/v2"),
        ({"url": "https://example.org:8/lab/nudm-x/v3"}, "/a", "nudm-x", "/lab/nudm-x/v3"),
        ({"url": "/nudm-x/v1"}, "/a/", "nudm-x", "/nudm-x/v1"),
        ({"url": "{apiRoot}/nudm-x/<apiVersion>"}, "/a", "nudm-x", "/nudm-x/v1"),
        ({"url": "{r}/x/{v}", "variables": {"v": {"default": "v4"}}}, "/a", "x", "/x/v4"),
        ({"url": "{nrfApiRoot}"}, "/oauth2/a", "oauth2", "/oauth2"),
        (None, "/nudm-x/v1/a", "nudm-x", "/nudm-x/v1"),
    ],
)
def test_an_api_is_named_as_in_its_uri(tmp_path, server, path, name, root):
    write(tmp_path, {path: {"get": DONE}}, servers=[server] if server else [])
    api = Folder(tmp_path).api(name)
    assert (api.root, [operation.path for operation in api.operations]) == (root, ["/a"])


def test_the_newest_version_and_release_is_taken_unless_one_is_named(tmp_path):
    for file, version in {"a.yaml": "2.10.0", "b.yaml": "2.9.1", "c.yml": "1.0.0"}.items():
        servers = [{"url": f"{{apiRoot}}/nudm-x/v{version[0]}"}]
        write(tmp_path, THINGS, file=file, servers=servers, info={"version": version})
    folder = Folder(tmp_path)
    assert folder.names == ["nudm-x"]
    assert (folder.api("nudm-x").version, folder.api("nudm-x/v1").version) == ("2.10.0", "1.0.0")
    assert folder.api("nudm-x").nf_type == "UDM"
    with pytest.raises(NfsimError, match=r"no API 'nudm-x/v3'; did you mean nudm-x/v"):
        folder.api("nudm-x/v3")


def test_unknown_names_are_refused_with_the_nearest(tmp_path):
    callbacks = {"onChange": {"{$request.body#/uri}": {"post": DONE}}}
    api = described(tmp_path, THINGS | {"/b": {"post": {"callbacks": callbacks}}})
    with pytest.raises(NfsimError, match=r"no API 'things'; did you mean nxyz-things\?"):
        Folder(tmp_path).api("things")
    with pytest.raises(NfsimError, match="no operation 'getthing'; did you mean GetThings or"):
        api.operation("getthing")
    with pytest.raises(NfsimError, match=r"no callback 'change'; did you mean onChange\?"):
        api.callback("change")
    assert api.operation("GET /things").id == "GetThings"


def test_missing_and_repeated_ids_are_made_up(tmp_path):
    named = {"operationId": "GetThings"}
    paths = {"/things": {"get": {}}, "/things/{thingId}": {"get": named, "put": named}}
    paths["/things/{other}"] = {"get": {}}  # the same route again
    ids = [operation.id for operation in described(tmp_path, paths).operations]
    assert ids == ["GetThings2", "GetThings", "PutThingsByThingId"]


def test_a_path_item_may_stand_in_another_file(tmp_path):
    shared = [{"name": "id", "in": "path", "schema": ref("Id")}]
    item = {"parameters": shared, "get": {"operationId": "Read", **DONE}}
    write(tmp_path, {"/a/{id}": item}, {"Id": {"type": "integer"}}, file="b.yaml", servers=[])
    api = described(tmp_path, {"/a/{id}": {"$ref": "../old/b.yaml#/paths/~1a~1%7Bid%7D"}})
    [parameter] = api.operation("Read").parameters
    assert api.schemas.kinds(parameter.schema) == {"integer"}
    assert Folder(tmp_path).names == ["nxyz-things"]


def test_what_cannot_be_resolved_is_anything_with_one_warning(tmp_path, caplog):
    (tmp_path / "broken.yaml").write_text("a: [")
    members = {
        "a": ref("A", "absent.yaml"),
        "b": ref("Absent"),
        "c": ref("C", "broken.yaml"),
        "d": ref("Circle"),
        "e": {"oneOf": [ref("Absent"), {"type": "integer"}]},
        "f": {"not": ref("Absent")},
        "g": {"pattern": "(?=x)"},
    }
    schemas = {"Thing": {"properties": members}, "Circle": ref("Circle")}
    paths = {"/a": {"put": {"requestBody": json_body(ref("Thing"))}}, "/b": ref("B", "absent.yaml")}
    api = described(tmp_path, paths, schemas)
    schema = api.operation("PutA").body["application/json"].schema
    for value in (1, "y", {"z": 1}):
        document = dict.fromkeys(members, value)
        assert api.schemas.violations(document, schema) == []
        assert list(api.schemas.undeclared(document, [schema])) == []
    [warning] = caplog.messages
    assert all(each in warning for each in ("absent.yaml", "/Absent", "broken.yaml (", "(?=x)"))


def test_only_what_is_reached_is_read_and_an_edit_is_noticed(tmp_path, caplog):
    (tmp_path / "broken.yaml").write_text("a: [")
    first = described(tmp_path, THINGS, {"Unused": ref("A", "broken.yaml")})
    assert caplog.messages == []
    file = "TS29000_Nxyz_Things.yaml"
    assert Folder(tmp_path).files.document(file) is Folder(tmp_path).files.document(file)
    (tmp_path / file).write_text((tmp_path / file).read_text().replace("GetThings", "ListThings"))
    assert Folder(tmp_path).api("nxyz-things").operations[0].id == "ListThings"
    assert first.operations[0].id == "GetThings"


@pytest.mark.parametrize(
    "rest",
    [
        "paths: [",
        "paths: " + "[" * 200 + "]" * 200,
        "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
        "paths: &a [*a]",
    ],
)
def test_a_broken_file_is_named(tmp_path, rest):
    (tmp_path / "a.yaml").write_text("servers:\n- url: '{apiRoot}/a/v1'\n" + rest)
    with pytest.raises(NfsimError, match=r"cannot read .*a\.yaml: "):
        Folder(tmp_path).api("a")


def test_nonsense_in_a_file_is_passed_over(tmp_path):
    schema = {"type": "Objekt", "required": True, "items": 1, "minimum": "3", "enum": None}
    schema |= {"properties": {"a": None, "b": {"type": ["integer", "null"]}}, "allOf": [ref("A")]}
    odd = {"parameters": [None, {"in": "query"}], "responses": {200: None}, "callbacks": {"a": 1}}
    paths = {"/a": {"put": odd | {"requestBody": json_body(ref("A"), "application/ json")}}}
    api = described(tmp_path, paths | {"/b": None, "/c": {"get": None}}, {"A": schema})
    [operation] = api.operations
    assert (operation.parameters, operation.successes) == ((), [200])
    schema = operation.body["application/json"].schema
    assert api.schemas.violations({"a": 1, "b": None}, schema) == []
    assert [each.path for each in api.schemas.violations({"b": "x"}, schema)] == [("b",)]


@pytest.mark.parametrize(
    ("expression", "document", "pointer", "suffix"),
    [
        ("{$request.body#/notifUri}/update", {"notifUri": URI}, "/notifUri", "/update"),
        ("{request.body#/notifUri}", {"notifUri": URI}, "/notifUri", ""),
        ("{$request.body#notifURI}", {"notifUri": URI}, "/notifUri", ""),
        ("$request.body#/notifUri", {"notifUri": URI}, "/notifUri", ""),
        ("{notifUri}/a/b", {"notifUri": URI}, "/notifUri", "/a/b"),
        ("{$request.body#/subscription/notifUri}", {"notifUri": URI}, "/notifUri", ""),
        ("{$request.body#/uri}", {"inner": {"uri": URI}}, "/inner/uri", ""),
        ("{notificationUri}", {"notifUri": URI, "deregCallback": URI}, "/notifUri", ""),
        ("{$request.query.call-back}", {}, "query call-back", ""),
        ("{$request.body#/notifUri}", {"inner": {"notifUri": URI}}, None, ""),
        ("{$request.body#/reauthCallback}", {"deregCallback": URI}, None, ""),
        ("{$request.body#/notifUri}", {"notifUri": 5}, None, ""),
    ],
)
def test_a_callbacks_uri_is_found_however_it_is_spelt(
    tmp_path, expression, document, pointer, suffix
):
    callbacks = {"a": {expression: {"post": DONE}}, "b": {"{deregCallback}": {"post": DONE}}}
    body = json_body({"properties": {"notifUri": {}, "inner": {"properties": {"uri": {}}}}})
    api = described(tmp_path, {"/a": {"post": {"requestBody": body, "callbacks": callbacks}}})
    [callback] = api.callback("a")
    assert callback.uri_in(document, {"call-back": URI}) == (pointer and (pointer, URI))
    assert callback.suffix == suffix
