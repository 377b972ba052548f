import pytest

from nfsim.analytics import Cell
from nfsim.evaluation import evaluate
from tests.support.nwdaf import HOUR, MINUTE, NOW, UE1, UE2, A, B, between, fix, nwdaf_sim, results
from tests.support.phones import phone

START = NOW.timestamp()


def scores(rows, **arguments):
    return evaluate("ue-location", rows, task="mobility", **arguments).scores["mobility"]


def shuttle(supi, minutes):
    """Three minutes in A and two in B, again and again, with a report each minute."""
    return [fix(m * MINUTE, supi, A if m % 5 < 3 else B) for m in range(minutes + 1)]


def as_rows(samples):
    return [{"time": START + time, "cellId": f"{cell:09x}"} for time, cell in samples]


def test_a_hit_rate_is_the_share_of_the_time_in_the_predicted_cell():
    def in_b(history, start, stop):
        return Cell(**B)

    rest = [fix(m * MINUTE, UE2, A) for m in range(31)]
    found = scores(shuttle(UE1, 30) + rest, mobility_models=[in_b])
    rates = {m: {ue: s["hitRate"] for ue, s in found[m]["series"].items()} for m in found}
    assert list(rates) == ["in_b", "builtin", "staying"]
    assert (rates["in_b"], rates["staying"]) == ({UE1: 40, UE2: 0}, {UE1: 60, UE2: 100})
    assert [found["in_b"][key] for key in ("hitRate", "confidence", "windows")] == [20, 20, 10]


def test_time_in_which_a_ue_is_silent_is_not_scored():
    again = [fix(5 * HOUR + m * MINUTE, UE1, B) for m in range(11)]
    assert scores(shuttle(UE1, 30) + again)["staying"]["windows"] == 5 + 2


def test_no_model_is_shown_the_future():
    leads = []

    def spy(history, start, stop):
        assert all(each.base is None for each in (history.starts, history.ends, history.cells))
        leads.append(start - max(history.starts.max(), history.ends.max()))
        return history.cells[-1]

    assert scores(shuttle(UE1, 30), mobility_models=spy)["spy"]["failures"] == 0
    assert min(leads) == 0


@nwdaf_sim()
async def test_the_prediction_is_the_nwdafs_own(nf_sim):
    rows = [fix(10 * n, UE1, (A, B)[n * n % 17 < 5]) for n in range(-360, 1)]
    await nf_sim.nwdaf.observe("ue-location", rows)
    stays = await results(nf_sim, "UE_MOBILITY", {"supis": [UE1]}, between(0, 300))
    places = [(each["locInfos"][0], each["duration"]) for each in stays]
    in_b = sum(s for p, s in places if p["loc"]["nrLocation"]["ncgi"]["nrCellId"] == B["cellId"])
    then_in_b = [fix(0.001, UE1, B), *(fix(10 * n, UE1, B) for n in range(1, 31))]
    found = scores(rows + then_in_b, max_windows=1)["builtin"]
    assert found["confidence"] == places[0][0]["confidence"]
    assert found["hitRate"] == pytest.approx(in_b / 3, abs=0.01)


@pytest.mark.parametrize(
    "habits", [{"driving": 1}, {"driving": 0}, {"driving": 0.5}, {"driving": 0, "flaps": 60}]
)
def test_the_built_in_model_is_no_worse_than_staying_and_knows_how_good_it_is(habits):
    found = scores(as_rows(phone(11, sessions=5, **habits)), max_windows=40)
    ours = found["builtin"]
    assert ours["hitRate"] >= found["staying"]["hitRate"]
    assert abs(ours["confidence"] - ours["hitRate"]) <= 10
