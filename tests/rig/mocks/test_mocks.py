"""Adding and removing mocks, their configuration, and their place in the simulator."""

import asyncio
import json
import shutil
import subprocess
import sys

import pytest

from nfsim import NfsimError, Simulator
from nfsim.plugin import Api, NfSettings, Plugin, Route, json_response
from tests.support import OPENAPI_DIR
from tests.support.manual import blocks, needs_curl, shell
from tests.support.mocks import (
    FOLDER,
    MOCKS,
    PROFILE,
    REGISTRATION,
    SETTINGS,
    SUBSCRIPTIONS,
    create_session,
    profile,
    subscribe,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)

needs_files = pytest.mark.skipif(not OPENAPI_DIR, reason="needs NFSIM_OPENAPI_DIR")
ONCE = {"operation": "GetProfile", "times": 1, "reply": {"json": profile(7)}}
STUBBED = {"nudm-profile": {"stubs": [ONCE]}}


async def level(sim):
    return (await sim.client.get(PROFILE)).json()["level"]


async def test_a_mock_is_added_listed_and_removed_over_http(nf_sim):
    client, path = nf_sim.client, f"{MOCKS}/nudm-profile"
    answers = await asyncio.gather(client.put(path), client.put(path))
    assert sorted(answer.status for answer in answers) == [200, 201]
    (listed,) = (await client.get(MOCKS)).json()["mocks"]
    assert (listed["api"], listed["nfType"], listed["callbacks"]) == (
        "nudm-profile",
        "UDM",
        ["changed"],
    )
    location = await subscribe(nf_sim)
    await client.post(f"{path}/stubs", json=ONCE)
    assert [r["uri"] for r in (await client.get(f"{path}/resources")).json()["resources"]] == [
        location
    ]

    assert (await client.delete(path)).status == 204
    assert (await client.get(PROFILE)).cause == "INVALID_API"
    assert [(await client.delete(p)).status for p in (path, f"{path}/stubs")] == [404, 404]
    await client.put(path)
    assert (await client.get(location)).status == 404
    assert await level(nf_sim) != 7


async def test_a_request_that_was_held_finds_its_mock_gone(nf_sim):
    udm = await nf_sim.mock("nudm-profile")
    await nf_sim.mock("nudm-registry")
    fault = nf_sim.faults.add("hold", nf="udm", operation="Subscribe")
    body = {"callbackUri": nf_sim.sink().url}
    pending = asyncio.create_task(nf_sim.client.post(SUBSCRIPTIONS, json=body))
    await nf_sim.client.get(f"/nfsim/v1/faults/{fault.id}/held?count=1")
    await udm.stop()
    nf_sim.faults.remove(fault)
    assert (await pending).cause == "INVALID_API"


async def test_an_unknown_api_is_refused_with_the_nearest_names(nf_sim):
    with pytest.raises(NfsimError, match="did you mean nudm-profile"):
        await nf_sim.mock("nudm-profil")
    refused = await nf_sim.client.put(f"{MOCKS}/nudm-profil")
    assert refused.status == 404
    assert "did you mean nudm-profile" in refused.text


async def test_a_reference_that_does_not_resolve_gives_one_warning(nf_sim, caplog):
    await nf_sim.mock("nudm-registry")
    for extra in (1, {"a": None}):
        created = await nf_sim.client.post("/nudm-registry/v1/new-note", json={"extra": extra})
        assert created.json() == {"extra": extra}
    assert len([record for record in caplog.records if "Absent.yaml" in record.message]) == 1


async def test_a_version_is_chosen_by_its_root(tmp_path):
    for file in ("Common.yaml", "Nudm_Profile.yaml"):
        shutil.copy(FOLDER / file, tmp_path)
    older = (FOLDER / "Nudm_Profile.yaml").read_text().replace("/v2", "/v1")
    (tmp_path / "Older.yaml").write_text(older)
    async with Simulator("none", openapi=tmp_path) as sim:
        assert (await sim.mock("nudm-profile")).root == "/nudm-profile/v2"
        (await sim.mock("nudm-profile/v1")).on("GetProfile").reply(json=profile(7))
        assert (await sim.client.get(PROFILE.replace("v2", "v1"))).json()["level"] == 7
        assert await level(sim) != 7
        assert (await sim.client.delete(f"{MOCKS}/nudm-profile%2Fv1")).status == 204
        assert (await sim.client.get(PROFILE)).status == 200


async def test_mocks_need_a_folder():
    with pytest.raises(NfsimError, match="--openapi"):
        Simulator(openapi=None, mocks=["nudm-sdm"])
    async with Simulator("none", openapi=None) as sim:
        with pytest.raises(NfsimError, match="--openapi"):
            await sim.mock("nudm-sdm")


async def hello(nf, call):
    return json_response(200, nf.ctx.name)


async def test_a_mock_leaves_a_running_nf_its_api_and_its_name():
    class Udm(Plugin):
        name, nf_type = "udm", "UDM"
        apis = (Api("nudm-registry", "Own", [Route("GET", "/hello", "Hello", hello)]),)

    async with Simulator([Udm], openapi=FOLDER) as sim:
        with pytest.raises(NfsimError, match="because udm serves it"):
            await sim.mock("nudm-registry")
        assert (await sim.mock("nudm-profile")).nf == "mock-udm"
        assert (await sim.client.get("/nudm-registry/v1/hello")).json() == "udm"


@pytest.mark.parametrize("own_name", ["mock", "mocks"])
async def test_a_plugin_may_still_have_the_name(own_name):
    class Settings(NfSettings, frozen=True):
        colour: str = ""

    class Own(Plugin):
        name, nf_type, settings_type = own_name, "AF", Settings
        controls = (Route("GET", "/hello", "Hello", hello),)

        def handle(self):
            return self.ctx.settings.colour

    async with Simulator([Own], openapi=None, **{own_name: {"colour": "red"}}) as sim:
        assert getattr(sim, own_name) == "red"
        assert (await sim.client.get(f"/nfsim/v1/{own_name}/hello")).json() == own_name


async def test_the_apis_of_one_type_are_one_nf_at_the_nrf():
    async def registered():
        query = "target-nf-type=UDM&requester-nf-type=AMF"
        found = (await nrf.client.get(f"/nnrf-disc/v1/nf-instances?{query}")).json()
        return [[each["serviceName"] for each in p["nfServices"]] for p in found["nfInstances"]]

    async with Simulator("nrf") as nrf, Simulator(**SETTINGS, nrf={"uri": nrf.url}) as sim:
        first, second = await sim.mock("nudm-profile"), await sim.mock("nudm-registry")
        assert await registered() == [["nudm-profile", "nudm-registry"]]
        await first.stop()
        assert await registered() == [["nudm-registry"]]
        await second.stop()
        assert await registered() == []


@pytest.mark.nf_sim(**SETTINGS, oauth2={"enabled": True})
async def test_a_mock_needs_a_token(nf_sim):
    await nf_sim.mock("nudm-profile")
    assert (await nf_sim.client.get(PROFILE)).status == 401
    assert (await nf_sim.client.get(PROFILE, token=nf_sim.token("udm", "other"))).status == 403
    assert (await nf_sim.client.get(PROFILE, token=nf_sim.token("udm"))).status == 200


@pytest.mark.nf_sim(**SETTINGS, mocks=STUBBED)
async def test_a_reset_keeps_the_apis_and_brings_the_configured_stubs_back(nf_sim):
    udm, registry = await nf_sim.mock("nudm-profile"), await nf_sim.mock("nudm-registry")
    instance_id = nf_sim.instance_id("udm")
    for _ in range(2):
        assert (await level(nf_sim), await level(nf_sim)) == (7, 1)
        udm.on("GetProfile").reply(json=profile(8))
        assert (await nf_sim.client.put(REGISTRATION, json={"amf": "a"})).status == 201
        await nf_sim.reset()
        assert await registry.resources() == {}
    assert nf_sim.instance_id("udm") == instance_id


async def test_a_snapshot_has_the_resources_and_not_the_stubs(nf_sim):
    await nf_sim.snapshots.save("before")
    udm = await nf_sim.mock("nudm-profile")
    location = await subscribe(nf_sim)
    await nf_sim.snapshots.save("subscribed")
    udm.on("GetProfile").reply(json=profile(8))
    await nf_sim.snapshots.restore("before")
    assert (await udm.resources(), await level(nf_sim)) == ({}, 8)
    await nf_sim.snapshots.restore("subscribed")
    assert await udm.notify("changed", resource=location) == 1


async def test_resources_outlast_a_restart(tmp_path):
    async with Simulator(**SETTINGS, db=tmp_path / "db", mocks="nudm-profile") as sim:
        await subscribe(sim)
    async with Simulator(**SETTINGS, db=tmp_path / "db") as sim:
        assert await (await sim.mock("nudm-profile")).notify("changed") == 1
        assert len(await sim.sink().wait(1)) == 1


async def test_the_report_finds_a_subscription_that_was_never_deleted(nf_sim):
    (await nf_sim.mock("nudm-profile")).on("GetProfile").reply(status=404)
    await nf_sim.mock("nsmf-sessions")
    await nf_sim.client.get(PROFILE)  # a stub's error is no finding, and nor is an open session
    await create_session(nf_sim, statusUri=nf_sim.sink().url)
    location = await subscribe(nf_sim)
    findings = (await nf_sim.client.get("/nfsim/v1/report")).json()["findings"]
    assert [finding["operation"] for finding in findings] == ["Subscribe"]
    await nf_sim.client.delete(location)
    assert (await nf_sim.client.get("/nfsim/v1/report")).json()["findings"] == []


def test_a_run_without_mocks_loads_and_stores_nothing_for_them():
    script = """if True:
        import sys, nfsim
        with nfsim.SyncSimulator("udsf") as sim:
            sim.reset()
            sql = "SELECT count(*) FROM sqlite_master WHERE name LIKE '%mock%'"
            print(sim._run(lambda: sim._target._rig.runtime.store.read.value(sql)))
        print([name for name in sys.modules if name.startswith("nfsim.rig.openapi")])
    """
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "0\n[]\n"


BODY = "{supi: imsi-00101, level: 7, barred: no, home: {mcc: 208, mnc: 93}}"
STUB = f"[{{operation: GetProfile, query: {{depth: 2}}, reply: {{json: {BODY}}}}}]"


@pytest.mark.parametrize(
    "text",
    [
        f"mocks: {{nudm-registry: , nudm-profile: {{stubs: {STUB}}}}}",
        f"mocks: [nudm-registry, {{api: nudm-profile, stubs: {STUB}}}]",
        f"mocks: [nudm-registry, {{nudm-profile: {{stubs: {STUB}}}}}]",
    ],
)
async def test_unquoted_values_in_the_file_get_the_types_of_the_schema(tmp_path, text):
    (tmp_path / "c.yaml").write_text(text)
    async with Simulator(**SETTINGS, config=tmp_path / "c.yaml") as sim:
        body = (await sim.client.get(f"{PROFILE}?depth=2")).json()
        assert (body["barred"], body["home"]) == (False, {"mcc": "208", "mnc": "93"})
        assert (await sim.client.get(REGISTRATION)).cause == "CONTEXT_NOT_FOUND"


@pytest.mark.parametrize(
    ("mocks", "message"),
    [
        (7, "must list names"),
        (["nudm-profil"], "did you mean nudm-profile"),
        ({"nudm-profile": {"stub": []}}, r"mocks.nudm-profile.stub \(did you mean stubs"),
        ({"nudm-profile": {"stubs": ONCE}}, "must be a list"),
        ({"nudm-profile": {"stubs": ["GetProfile"]}}, r"stubs\[0\]"),
        (
            {"nudm-profile": {"stubs": [ONCE | {"time": 1}]}},
            r"stubs\[0\].time \(did you mean times",
        ),
        ({"nudm-profile": {"stubs": [ONCE, ONCE | {"reply": {"json": {}}}]}}, r"stubs\[1\].*/supi"),
    ],
)
async def test_a_mistake_in_the_configuration_names_its_key(mocks, message):
    with pytest.raises(NfsimError, match=message):
        await Simulator(**SETTINGS, mocks=mocks).start()


async def test_a_later_list_of_names_keeps_the_stubs_of_the_file():
    config = {"mocks": STUBBED | {"nsmf-sessions": None}}
    async with Simulator(**SETTINGS, config=config, mocks=["nudm-profile"]) as sim:
        assert await level(sim) == 7
        assert len((await sim.client.get(MOCKS)).json()["mocks"]) == 1


@needs_files
def test_the_manuals_python(pytester):
    pytester.makepyfile(*blocks("docs/reference/mocks.md", "python"))
    result = pytester.runpytest_subprocess("-p", "no:schemathesis", "--asyncio-mode=auto")
    result.assert_outcomes(passed=1)


@needs_files
@needs_curl
def test_the_manuals_configuration(spawn, tmp_path):
    (tmp_path / "c.yaml").write_text(*blocks("docs/reference/mocks.md", "yaml"))
    flags = ("--nf", "none", "--mock", "nudm-sdm,nausf-auth", "--config", "c.yaml")
    url = spawn("run", "--port", "0", *flags).url
    plmn = """--data-urlencode 'plmn-id={"mcc":"208","mnc":"93"}'"""
    answer = shell(f"curl -G {plmn} {url}/nudm-sdm/v2/imsi-208930000000001/nssai", tmp_path)
    assert json.loads(answer) == {"defaultSingleNssais": [{"sst": 1, "sd": "112233"}]}


@pytest.mark.parametrize("settings", [{}, {"nf": ["udsf", "nrf"], "mocks": ["nudm-profile"]}])
async def test_a_folder_for_mocks_may_lack_the_files_of_running_nfs(settings, caplog):
    async with Simulator(openapi=FOLDER, openapi_requests=True, **settings) as sim:
        await sim.mock("nudm-profile")
        assert (await sim.client.get(PROFILE)).status == 200
        assert (await sim.client.get("/nudsf-dr/v1/a/b/records/c")).cause == "RECORD_NOT_FOUND"
        assert sim.journal.entries(deviations=True) == []
    assert caplog.text.count("has no file for Nudsf_DataRepository") == 1
