"""`nfsim demo` as a process, seen only through its APIs."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import time
from datetime import datetime, timedelta
from pathlib import Path

import httpx
import pytest

from tests.support import ROOT
from tests.support.process import environment, nfsim

PLMN = {"mcc": "001", "mnc": "01"}
AREA = {"networkArea": {"tais": [{"plmnId": PLMN, "tac": tac} for tac in ("000001", "000002")]}}
ANY_UE, ANY_SLICE = {"anyUe": True}, {"anySlice": True}
COMMUTER, CAMERA = "imsi-001010000000001", "imsi-001010000000023"
ONE_UE = {"supis": [COMMUTER]}
BACKUPS = {"dnns": ["generated-enterprise"], "pduSesTrafReqs": [{"appId": "generated-backup"}]}

# Each analytic with its list of results, a filter and a target.
QUESTIONS = {
    "LOAD_LEVEL_INFORMATION": ("sliceLoadLevelInfos", ANY_SLICE, None),
    "NSI_LOAD_LEVEL": ("nsiLoadLevelInfos", ANY_SLICE, None),
    "NF_LOAD": ("nfLoadLevelInfos", None, ANY_UE),
    "NETWORK_PERFORMANCE": ("nwPerfs", AREA | {"nwPerfTypes": ["NUM_OF_UE"]}, ANY_UE),
    "SERVICE_EXPERIENCE": ("svcExps", AREA | ANY_SLICE, ANY_UE),
    "UE_MOBILITY": ("ueMobs", None, ONE_UE),
    "UE_COMMUNICATION": ("ueComms", None, ONE_UE),
    "ABNORMAL_BEHAVIOUR": ("abnorBehavrs", {"exptAnaType": "COMMUN"}, ANY_UE),
    "USER_DATA_CONGESTION": ("userDataCongInfos", AREA, ANY_UE),
    "QOS_SUSTAINABILITY": ("qosSustainInfos", AREA | {"qosRequ": {"5qi": 9}}, ANY_UE),
    "DN_PERFORMANCE": ("dnPerfInfos", None, ANY_UE),
    "WLAN_PERFORMANCE": ("wlanInfos", None, ONE_UE),
    "SM_CONGESTION": ("smccExps", {"dnns": ["internet"]}, ONE_UE),
    "RED_TRANS_EXP": ("redTransInfos", None, ANY_UE),
    "DISPERSION": ("disperInfos", AREA, ANY_UE),
    "E2E_DATA_VOL_TRANS_TIME": ("dataVlTrnsTmInfos", None, ONE_UE),
    "PDU_SESSION_TRAFFIC": ("pduSesTrafInfos", BACKUPS, ANY_UE),
    "MOVEMENT_BEHAVIOUR": ("movBehavInfos", AREA, None),
    "LOC_ACCURACY": ("locAccInfos", AREA, None),
    "RELATIVE_PROXIMITY": ("relProxInfos", None, ONE_UE),
}

SMALL = """
access_log: false
demo:
  history_days: 2
  cells:
    - {name: a, id: 000001001, tac: 000001, lat: 0, lon: 0, load: {low: 10, high: 90, peak: 12:00}}
  slices: [{sst: 1, instance: one, load: {low: 40, high: 60, peak: 12:00}}]
  nfs:
    - {type: AMF, id: aaaaaaaa-0000-4000-8000-000000000001, load: {low: 10, high: 90, peak: 0:00}}
  applications: [{id: app, server: 192.0.2.1, uplink_kbps: 10, downlink_kbps: 10, mos: 4}]
  ues:
    - {supi: imsi-001010000000001, application: app, day: {0:00: a}}
    - {supi: imsi-001010000000023, application: app, day: {0:00: a}}
  misbehaving: {supi: imsi-001010000000023}
"""
INTERVALS_A_DAY = 360


class Demo(httpx.Client):
    def __init__(self, process):
        super().__init__(base_url=process.url, trust_env=False, timeout=60)
        self.process = process

    def control(self, path, **body):
        return self.post(f"/nfsim/v1/{path}", json=body or None).raise_for_status()

    def now(self):
        return datetime.fromisoformat(self.get("/nfsim/v1/clock").json()["now"])

    def ask(self, event, *, window=None, **other_filter):
        attribute, filters, target = QUESTIONS[event]
        given = {"event-filter": other_filter or filters, "tgt-ue": target, "ana-req": window}
        params = {"event-id": event} | {k: json.dumps(v) for k, v in given.items() if v}
        response = self.get("/nnwdaf-analyticsinfo/v1/analytics", params=params)
        return response.json()[attribute] if response.raise_for_status().content else []

    def suggested_domains(self, application):
        event = {"event": "PFD_DETERMINATION", "appIds": [application]}
        body = {
            "eventSubscriptions": [event | {"extraReportReq": {"offsetPeriod": -3_600}}],
            "evtReq": {"notifMethod": "ONE_TIME", "immRep": True},
            "notificationURI": f"{self.process.url}/nfsim/v1/sinks/pfds",
        }
        answer = self.post("/nnwdaf-eventssubscription/v1/subscriptions", json=body).json()
        (found,) = answer["eventNotifications"][0]["pfdDetermInfos"]
        return [name for pfd in found["suggPfdInfoList"] for name in pfd.get("domainNames", ())]

    def reported(self):
        kinds = (self.ask("ABNORMAL_BEHAVIOUR", exptAnaType=t) for t in ("COMMUN", "MOBILITY"))
        return {each["excep"]["excepId"]: each["supis"] for found in kinds for each in found}

    def listing(self, nf, title):
        return self.get(f"/nfsim/v1/listings/{nf}/{title}").json()["rows"]

    def archived(self, data_set):
        records = "/nadrf-datamanagement/v1/data-store-records"
        return self.get(records, params={"data-set-id": data_set}).raise_for_status().json()

    def samples(self, kind):
        query = {"kind": kind, "seconds": 30 * 86_400}
        return self.get("/nfsim/v1/nwdaf/series", params=query).json()["series"][0]["samples"]

    def catch_up(self):
        """Waits until each UE has reported within the last four minutes."""
        now = self.now()

        def is_fresh(supi):
            context = self.get(f"/nudsf-dr/v1/generated/amf/records/{supi}/blocks/context")
            active = context.is_success and datetime.fromisoformat(context.json()["lastActive"])
            return active and now - timedelta(minutes=4) < active <= now

        until(lambda: is_fresh(COMMUTER) and is_fresh(CAMERA))
        self.control("clock", advance=0)


def until(condition):
    """The demo follows the simulator by polling, so there is nothing to wait on."""
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def start(spawn, tmp_path):
    with contextlib.ExitStack() as clients:

        def start(*flags, at="2030-01-01T12:00:00Z", network=None):
            if network:
                (tmp_path / "mine.yaml").write_text(network)
                flags += ("--config", "mine.yaml")
            manual = {"NFSIM_CLOCK": "manual", "NFSIM_CLOCK_START": at} if at else {}
            return clients.enter_context(Demo(spawn("demo", "--port", 0, *flags, env=manual)))

        yield start


def assert_alive(demo):
    assert [event for event in QUESTIONS if not demo.ask(event)] == []
    assert demo.reported() == {
        "SUSPICION_OF_DDOS_ATTACK": [CAMERA],
        "WRONG_DESTINATION_ADDRESS": [CAMERA],
    }


@pytest.mark.parametrize(
    ("at", "seed", "cells"),
    [
        ("2030-01-01T00:00:00Z", 1, {"000001001"}),
        ("2030-06-15T08:03:07Z", 2, {"000002001", "000002002"}),
        ("2031-02-28T13:37:59Z", 3, {"000002002"}),
    ],
)
def test_at_the_ready_line_all_analytics_answer_and_one_ue_is_reported(start, at, seed, cells):
    demo = start("--seed", seed, at=at)
    assert demo.get("/nfsim/v1/report").json()["findings"] == []
    assert_alive(demo)
    assert demo.suggested_domains("generated-backup") == ["backup.example.com"]
    assert [result["absoluteNum"] for result in demo.ask("NETWORK_PERFORMANCE")] == [12]
    stay = demo.ask("UE_MOBILITY")[-1]
    assert stay["locInfos"][0]["loc"]["nrLocation"]["ncgi"]["nrCellId"] in cells
    assert demo.samples("nf-load") == 3 * INTERVALS_A_DAY


def test_the_printed_commands_work_and_sigint_leaves_nothing(start, tmp_path):
    demo = start(at=None)
    until(lambda: "nfsim tail" in demo.process.log)
    introduction, *commands = re.split(r"\n\n# .*\n", demo.process.log)
    assert "generated" in introduction
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    outputs = [
        subprocess.run(
            command.strip() + " --count 1" * ("tail" in command),
            shell=True,
            env=environment(path),
            check=True,
            capture_output=True,
            text=True,
        ).stdout
        for command in commands
    ]
    signs = [CAMERA, '"confidence"', '"generated"', CAMERA, '"now"', " ms"]
    assert [sign for sign, output in zip(signs, outputs, strict=True) if sign not in output] == []

    assert demo.process.stop(signal.SIGINT) == 0
    assert demo.process.popen.stdout.read() == ""
    assert "warning" not in demo.process.log
    assert [file.suffix for file in tmp_path.iterdir()] == [".log"]


def test_every_nf_takes_part_as_time_passes(start):
    demo = start(network=SMALL)
    for nf_type in ("UDSF", "ADRF", "AF", "NWDAF", "DCCF", "MFAF"):
        query = {"target-nf-type": nf_type, "requester-nf-type": "AMF"}
        assert len(demo.get("/nnrf-disc/v1/nf-instances", params=query).json()["nfInstances"]) == 1
    assert len(demo.listing("dcaf", "Reporting sessions")) == 2
    timers = {timer["id"] for timer in demo.listing("udsf", "Timers")}
    assert timers == {f"{t}-{ue}" for t in ("inactivity", "t3512") for ue in (COMMUTER, CAMERA)}

    demo.control("clock", advance=240)
    demo.catch_up()
    assert len(demo.get("/nfsim/v1/sinks/generated-amf").json()["requests"]) == 2
    archived = demo.archived("generated-reports")
    assert archived["dataSetTag"]["dataSetId"] == "generated-reports"
    events = [e for n in archived["dataNotif"]["afEventNotifs"] for e in n["eventNotifs"]]
    assert len(events) == 2 * 2 * 3  # intervals, UEs and domains
    infos = [info for event in events for info in event.get("ueCommInfos", ())]
    flows = [info["comms"][0] for info in infos if COMMUTER[5:] in info["gpsi"]]
    (latest,) = demo.ask("UE_COMMUNICATION", window={"offsetPeriod": -240})
    assert latest["trafChar"]["ulVol"] == flows[-1]["ulVol"]


def test_two_consumers_get_the_flows_through_the_dccf_and_the_mfaf(start):
    demo = start(network=SMALL + "dccf: {mfaf: true}")

    demo.control("clock", advance=240)
    demo.catch_up()

    (shared,) = demo.listing("dccf", "Subscriptions at producers")
    assert (shared["nfType"], shared["consumers"], shared["byMfaf"]) == ("AF", 2, True)
    for sink, content in (
        ("generated-flows", "dataNotif"),
        ("generated-flow-counts", "dataReports"),
    ):
        received = demo.get(f"/nfsim/v1/sinks/{sink}").text
        assert "dataAnaNotif" in received
        assert content in received


def test_loads_follow_their_daily_cycles_and_are_predicted(start):
    demo = start(network=SMALL)
    assert demo.ask("NF_LOAD")[0]["nfLoadLevelAverage"] == pytest.approx(10, abs=5)
    assert demo.ask("USER_DATA_CONGESTION")[0]["congestionInfo"]["nsi"]["congLevel"] >= 85
    midnight = {"startTs": "2030-01-01T23:30:00Z", "endTs": "2030-01-02T00:30:00Z"}
    (predicted,) = demo.ask("NF_LOAD", window=midnight)
    assert predicted["nfLoadLevelAverage"] == pytest.approx(90, abs=3)


def test_it_fills_the_store_again_after_a_reset_or_a_restore(start):
    demo = start(network=SMALL)
    demo.put("/nfsim/v1/snapshots/first").raise_for_status()
    demo.control("reset")
    demo.catch_up()
    assert_alive(demo)
    assert demo.samples("nf-load") == demo.samples("slice-load") == 2 * INTERVALS_A_DAY

    demo.control("clock", advance=3_600)
    demo.catch_up()
    demo.control("snapshots/first/restore")
    demo.control("clock", advance=7_200)
    demo.catch_up()
    assert_alive(demo)
    assert demo.samples("nf-load") == 2 * INTERVALS_A_DAY + 30
    assert len(demo.listing("adrf", "Storage subscriptions")) == 2
    assert len(demo.listing("dccf", "Data subscriptions")) == 2
    assert "warning" not in demo.process.log


def test_it_follows_the_clock_anywhere_and_old_data_goes(start):
    demo = start(network=SMALL + "nwdaf: {retention_days: 3}")
    for target in ("2030-01-02T12:00:00Z", "2040-01-01T05:00:00Z"):
        demo.control("clock", set=target)
        demo.catch_up()
        assert_alive(demo)
    first_year = {"kind": "nf-load", "end": "2031-01-01T00:00:00Z"}
    assert demo.get("/nfsim/v1/nwdaf/series", params=first_year).json()["series"] == []
    assert "2030-" not in json.dumps(demo.archived("generated-reports"))
    for target in ("2040-01-01T01:00:00Z", "2020-01-01T00:00:00Z"):
        demo.control("clock", set=target)
        demo.catch_up()
        assert_alive(demo)
    assert "warning" not in demo.process.log


def test_a_broken_nf_is_logged_and_the_rest_goes_on(start):
    demo = start(network=SMALL)
    demo.control("faults", action="problem", nf="udsf", status=503)
    demo.control("clock", advance=480)
    until(lambda: demo.process.log.count("got 503") == 2)
    demo.control("clock", advance=0)
    assert_alive(demo)
    demo.delete("/nfsim/v1/faults")
    demo.control("clock", advance=240)
    demo.catch_up()


def test_a_kept_store_is_taken_up_where_it_stopped(start):
    assert start("--db", "kept.db", network=SMALL).process.stop() == 0
    demo = start("--db", "kept.db", network=SMALL)
    assert_alive(demo)
    assert demo.samples("nf-load") == 2 * INTERVALS_A_DAY + 1  # the last interval is repeated


def test_it_prints_its_file_for_users_to_copy():
    assert nfsim("demo", "--print-config").stdout == (ROOT / "config/demo.yaml").read_text()
