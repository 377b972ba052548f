import json
import re
from importlib import metadata

import jsonschema
import msgspec
import pytest
import yaml

from nfsim import NfsimError, config
from nfsim.core.plugins.registry import BUILT_IN, Registry
from nfsim.generate import built_in_plugins
from nfsim.plugin import Plugin, Service
from tests.support import ROOT
from tests.support.notes import Notes

NOTES = "nf: [tests.support.notes:Notes]\n"


def load(tmp_path, text, environment=None, **flags):
    path = tmp_path / "nfsim.yaml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return config.load(config.from_file(path), config.from_environment(environment or {}), flags)


def test_the_defaults(tmp_path):
    settings = load(tmp_path, "# nothing\n").config
    assert settings.nf == ["udsf", "adrf", "dcaf", "nwdaf"]
    assert (settings.host, settings.port, settings.db) == ("127.0.0.1", 7777, "nfsim.db")
    assert (settings.limits.body_bytes, settings.limits.json_depth) == (16_000_000, 32)


def test_flags_beat_variables_which_beat_the_file(tmp_path):
    text = "port: 1\nhost: a\nseed: 1\nephemeral: true\nlimits: {parts: 1, streams: 1}"
    environment = {
        "NFSIM_PORT": "2",
        "NFSIM_HOST": "b",
        "NFSIM_LIMITS__PARTS": "2",
        "NFSIM_NF": "adrf, udsf",
        "NFSIM_ACCESS_LOG": "0",
        "NFSIM_OPENAPI_DIR": "is for the tests",
    }
    settings = load(tmp_path, text, environment, port=3, db="x").config
    assert (settings.port, settings.host, settings.seed) == (3, "b", 1)
    assert (settings.limits.parts, settings.limits.streams) == (2, 1)
    assert (settings.nf, settings.access_log, settings.ephemeral) == (
        ["adrf", "udsf"],
        False,
        False,
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_as_people_write_it(tmp_path, encoding, newline):
    text = NOTES + (
        "plmn:\n  mcc: 001\n  mnc: 08\n"
        "port: 08080\naccess_log: Off\nclock: Manual\nclock_start: 2030-01-01T00:00:00Z\n"
        "limits:\ndelivery: {timeout: 1e1, backlog: 10_000}\n"
        "notes:\n  colour: no\n"
        "  seed: {a: {sd: 010203, hex: 1e5, at: 12:30, n: 5, s: '5', t: true}}\n"
    )
    setup = load(tmp_path, text.replace("\n", newline).encode(encoding))
    settings, notes = setup.config, setup.selections["notes"].settings
    assert (settings.plmn.mcc, settings.plmn.mnc, settings.port) == ("001", "08", 8080)
    assert (settings.access_log, settings.clock, settings.delivery.timeout) == (False, "manual", 10)
    assert notes.colour == "no"
    assert notes.seed == {
        "a": {"sd": "010203", "hex": "1e5", "at": "12:30", "n": 5, "s": "5", "t": True}
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("prot: 1", "unknown setting prot (did you mean port?)"),
        ("limits: {body-bytes: 1}", "unknown setting limits.body-bytes (did you mean body_bytes?)"),
        (NOTES + "notes: {color: a}", "unknown setting notes.color (did you mean colour?)"),
        ("nf: [adrf]\nudsf: {nonsense: 1}", "unknown setting udsf.nonsense"),
        ("nrf: {url: a}", "unknown setting nrf.url"),
        ("port: 70000", "setting port: Expected int <= 65535"),
        ("limits: {body_bytes: 16MB}", "setting limits.body_bytes: '16MB' is not a number"),
        ("port:", "setting port: '' is not a number"),
        ("plmn: {mcc: 1}", "setting plmn.mcc: "),
        ("clock: fast", "setting clock: 'fast' is not one of manual, real"),
        ("adrf: {release: 19}", "setting adrf.release: '19' is not one of 17, 18"),
        ("clock_start: 2030-01-01T00:00:00Z", "clock_start needs clock: manual"),
        ("peers: [{nf_type: NWDAF, api_root: here}]", "setting peers[0]: api_root must be"),
        ("api_root: localhost:7777", "api_root must be an absolute"),
        ("host: 0.0.0.0\nnrf: {uri: 'http://127.0.0.1:1'}", "needs api_root"),
        ("callbacks: {deny: [10.0.0.0/99]}", "setting callbacks: '10.0.0.0/99' is not"),
        ("callbacks: {allow: [10.0.0.*]}", "setting callbacks: '10.0.0.*' is not"),
        ("clock: manual\nclock_start: 1969-12-31T00:00:00Z", "between the years 1970 and 9998"),
        ("clock: manual\nclock_start: 9999-01-01T00:00:00Z", "between the years 1970 and 9998"),
        ("nf: [udfs]", "unknown NF 'udfs' (did you mean udsf?)"),
        ("nf: [missing.module:Thing]", "cannot be loaded: ModuleNotFoundError"),
        ("nf: [json:loads]", "is not a subclass"),
        ("nf: {udsf: 1}", "nf must be a list"),
        ("port: 1\nport: 2", "line 2: the key port is given twice"),
        ("limits:\n\tparts: 1", "line 2: "),
        ("- a", "must hold settings"),
        ("a: &a [*a]", "nested too deeply"),
        (b"host: caf\xe9", "is not text in UTF-8"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(tmp_path, text, message):
    with pytest.raises(NfsimError, match=re.escape(message)) as error:
        load(tmp_path, text)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize("plugin", [*built_in_plugins(), Notes], ids=lambda plugin: plugin.name)
def test_a_second_instance_of_an_nf_is_refused_in_one_line(plugin):
    second = type("Second", (plugin,), {"name": "second"})
    with pytest.raises(NfsimError) as error:
        config.load({"nf": [plugin, second]})
    assert re.fullmatch(
        rf"{plugin.name} and second both need the path /\S+: two instances of one NF cannot share"
        " a simulator, so start one for each",
        str(error.value),
    )


@pytest.mark.parametrize(
    "declaration",
    [
        {"migrations": ["CREATE TABLE notes (name TEXT)"]},
        {"migrations": ["create table Notes(name TEXT)"]},
        {"services": [Service("notes", migrations=["CREATE TABLE notes (name TEXT)"])]},
    ],
)
def test_a_second_instance_at_another_path_is_refused_for_its_tables(declaration):
    second = type("Second", (Plugin,), {"name": "second", "nf_type": "CUSTOM", **declaration})
    with pytest.raises(NfsimError, match="notes and second both need the table notes: two inst"):
        config.load({"nf": [Notes, second]})


@pytest.mark.parametrize(
    "script",
    [
        "CREATE TABLE IF NOT EXISTS shared (a)",
        "CREATE TABLE scratch (a); DROP TABLE scratch",
        "CREATE TABLE scratch (a); ALTER TABLE scratch RENAME TO {name}",
    ],
)
def test_a_table_that_is_shared_on_purpose_or_temporary_is_no_clash(script):
    plugins = [
        type(
            name,
            (Plugin,),
            {"name": name, "nf_type": "CUSTOM", "migrations": [script.format(name=name)]},
        )
        for name in ("one", "two")
    ]
    assert list(config.load({"nf": plugins}).selections) == ["one", "two"]


def test_two_plugins_of_one_name_are_refused():
    with pytest.raises(NfsimError, match="two plugins have the name notes"):
        config.load({"nf": [Notes, type("Second", (Notes,), {})]})


def test_an_nf_that_is_named_twice_runs_once_with_a_warning(caplog):
    assert list(config.load({"nf": "udsf,adrf,udsf"}).selections) == ["udsf", "adrf"]
    assert caplog.messages == ["nf names udsf twice, but a simulator runs one instance of it"]


def test_a_number_may_stand_in_quotes(tmp_path):
    loaded = load(tmp_path, "port: '8000'\ndelivery: {first_wait: \"0.25\"}").config
    assert (loaded.port, loaded.delivery.first_wait) == (8000, 0.25)


def test_the_port_variable_of_a_kubernetes_service_named_nfsim_is_not_ours(tmp_path):
    assert load(tmp_path, "", {"NFSIM_PORT": "tcp://192.0.2.1:80"}).config.port == 7777


def seeded_configuration(more):
    return (
        "dcaf:\n  seed:\n  - {aspId: a, externalApplicationId: b, eventId: UE_COMM,"
        f" configurations: [{{dataCollectionClientType: DIRECT, {more}}}]}}"
    )


PROFILE = "dataAccessProfileId: p, targetEventConsumerTypes: [], parameters: []"


def test_a_misspelt_restriction_in_seed_data_is_refused_not_dropped(tmp_path):
    profiles = f"dataAccessProfiles: [{{{PROFILE}, userAccessRestriction: {{}}}}]"
    with pytest.raises(NfsimError, match="did you mean userAccessRestrictions"):
        load(tmp_path, seeded_configuration(profiles))


@pytest.mark.parametrize("form", ["{}", "[{}]"])
def test_bare_values_keep_their_text_in_either_form_of_a_union(tmp_path, form):
    area = form.format("{nwAreaInfo: {tais: [{plmnId: {mcc: 234, mnc: 15}, tac: 1234}]}}")
    more = f"dataAccessProfiles: [{{{PROFILE}}}], dataSamplingRules: [{{locationFilter: {area}}}]"
    (session,) = load(tmp_path, seeded_configuration(more)).selections["dcaf"].settings.seed
    assert '"mcc":"234"' in msgspec.json.encode(session).decode()


def test_a_mistyped_nested_variable_is_named(tmp_path):
    with pytest.raises(NfsimError, match=r"limits\.part \(did you mean parts"):
        load(tmp_path, "", {"NFSIM_LIMITS__PART": "1"})


def test_the_example_loads_and_fits_the_schema():
    path = ROOT / "config" / "nfsim.yaml"
    assert config.load(config.from_file(path)).selections
    schema = json.loads((ROOT / "schemas" / "config.json").read_text())
    jsonschema.validate(yaml.safe_load(path.read_text()), schema)


@pytest.mark.parametrize(
    ("first", "levels", "message"),
    [
        ("x" * 1_000, 5, "aliases that expand to over 64000000 characters"),
        (f"{{{'x' * 1_000}: 1}}", 5, "aliases that expand to over 64000000 characters"),
        ("x", 30, "more than 2000000 values"),
    ],
    ids=["text", "keys", "values"],
)
def test_aliases_are_measured_before_they_are_expanded(
    tmp_path, monkeypatch, first, levels, message
):
    monkeypatch.setattr("nfsim.core.base.yamltext._from_node", None)
    lines = [f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]" for n in range(levels)]
    with pytest.raises(NfsimError, match=message):
        load(tmp_path, "\n".join([f"a0: &a0 {first}", *lines]))


def test_the_built_in_nfs_are_those_of_our_entry_points():
    ours = metadata.distribution("nfsim").entry_points.select(group="nfsim.nf")

    assert {name: Registry().load(name) for name in BUILT_IN} == {p.name: p.load() for p in ours}


def test_built_in_nfs_are_found_without_reading_the_metadata_of_packages(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)  # so that nothing is known from an earlier test
    monkeypatch.delattr(metadata, "entry_points")

    assert list(load(tmp_path, "nf: [udsf, dccf]\nadrf: {}").selections) == ["udsf", "dccf"]


def test_a_plugin_that_is_installed_while_the_process_runs_is_found(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    assert "late" not in Registry().names

    (tmp_path / "late-1.dist-info").mkdir()
    (tmp_path / "late-1.dist-info/METADATA").write_text("Name: late\nVersion: 1\n")
    (tmp_path / "late-1.dist-info/entry_points.txt").write_text("[nfsim.nf]\nlate = late:Late\n")

    assert "late" in Registry().names
