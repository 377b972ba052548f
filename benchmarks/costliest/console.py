"""The searches and the views of records that the console needs."""

from benchmarks.costliest.trial import Trial
from nfsim import Record
from nfsim.core.base.settings import Limits
from nfsim.rig.control.search import MAX_ROWS
from nfsim.rig.control.subscriptions import MAX_LISTED
from nfsim.rig.settings import JournalSettings
from tests.support.adrf import RECORDS as ADRF_RECORDS
from tests.support.adrf import RETRIEVALS, period, record, report, supi

NFS = "udsf,adrf"
ROOT, RECORDS, LIMITS = "/nfsim/v1", "/nudsf-dr/v1/realm/storage/records", Limits()
LARGEST = LIMITS.body_bytes - 200_000


async def search_most_rows(trial: Trial) -> None:
    await trial.send_many(MAX_ROWS + 1, "POST", ADRF_RECORDS, json=record("smf"))
    words = "%20".join(f"w{number}" for number in range(75))
    await trial.measure("Search in vain", "GET", f"{ROOT}/listings/adrf/Records?text={words}")


async def largest_adrf_record(trial: Trial) -> None:
    reports = [report("smf", who) for who in range(LIMITS.json_values // 5)]
    stored = await trial.send("POST", ADRF_RECORDS, json=record("smf", *reports))
    name = stored.headers["location"].rpartition("/")[2]
    await trial.measure("Search the most reports", "GET", f"{ROOT}/listings/adrf/Records?text=none")
    await trial.measure("Show them", "GET", f"{ROOT}/adrf/record?storeTransId={name}")


async def largest_udsf_record(trial: Trial) -> None:
    blocks = dict.fromkeys(map(str, range(50)), bytes(LARGEST // 50))
    await trial.send("PUT", f"{RECORDS}/a", record=Record(blocks=blocks))
    shown = f"{ROOT}/udsf/record?realm=realm&storage=storage&id=a"
    await trial.measure("Show the most and largest blocks", "GET", shown)


async def journal_of_long_queries(trial: Trial) -> None:
    escapes = "%61" * (LIMITS.uri_bytes // 3 - 100)
    count = min(JournalSettings().entries, JournalSettings().bytes // LIMITS.uri_bytes)
    await trial.send_many(count, "GET", f"/none?{escapes}", status=404)
    await trial.measure("Search the journal in vain", "GET", f"{ROOT}/journal?text=b")
    await trial.measure("Draw it", "GET", f"{ROOT}/journal?arrows=true&messages=false&limit=200")


async def most_subscriptions(trial: Trial) -> None:
    events = [{"type": "LOCATION_REPORT", "notifyForSupiList": [supi(n) for n in range(500)]}]
    wanted = {"dataSub": {"amfDataSub": {"eventList": events, "anyUE": True}}}
    body = wanted | {"notificationURI": trial.consumer, "notifCorrId": "c", "timePeriod": period()}
    await trial.send_many(MAX_LISTED + 1, "POST", RETRIEVALS, json=body)
    await trial.advance(0)  # until they have replayed what is stored
    await trial.measure("List who subscribes to whom", "GET", f"{ROOT}/subscriptions")
    await trial.measure("A profile", "GET", f"{ROOT}/profiles/adrf")
