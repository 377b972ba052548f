"""Many selectors answer as each would by itself, at the cost of those that are concerned."""

from hypothesis import given
from hypothesis import strategies as st

from nfsim.exposure import EventSelector, ItemFilter, Report, ReportFilter, conditions, selectors_of

UES = ["supi:1", "supi:2", "gpsi:1"]
VALUES = {
    "ue": UES,
    "slice": ["1", "1-000001", "1-000009", "2-000001", "1-000000..000005"],
    "dnn": ["a", "b", "a.mnc001.mcc001.gprs", "a.mnc002.mcc001.gprs"],
    "app": ["x", "y"],
}


def some_facts(values):
    sets = {k: st.frozensets(st.sampled_from(v), min_size=1, max_size=2) for k, v in values.items()}
    return st.fixed_dictionaries({}, optional=sets)


selectors = st.builds(
    EventSelector,
    st.sampled_from([None, "amf", "smf"]),
    st.sampled_from([None, "A", "B"]),
    some_facts(VALUES | {"not-ue": UES, "outer-ue": UES}),
)
OTHERS = [EventSelector("udm", str(n), {}) for n in range(10)]


@given(st.lists(selectors, min_size=1, max_size=3), some_facts(VALUES))
def test_the_index_and_the_topics_miss_nothing(some, subject):
    report = Report("amf", "A", 0, [subject], {"type": "A"}, {})
    expected = any(each.covers("amf", "A") and each.admits(subject) for each in some)
    wanted = ReportFilter(OTHERS + some)
    assert wanted.matches(report) == expected
    assert (ItemFilter(OTHERS + some).part_of(report) is report) == expected
    assert not expected or wanted.topics() & ReportFilter.topics_of([report])


def test_only_the_selectors_for_a_reports_slice_are_tried(monkeypatch):
    events = [{"type": "A", "snssaiFilter": [{"sst": 1, "sd": f"{n:06}"}]} for n in range(1_000)]
    many, tried = selectors_of("amf", {"supi": "1", "eventList": events}), []
    monkeypatch.setattr(EventSelector, "admits", lambda selector, _: tried.append(selector))
    subject = {"ue": frozenset(["supi:1"]), "slice": frozenset(["1-000007"])}
    report = Report("amf", "A", 0, [subject], {"type": "A"}, {})
    ReportFilter(many).matches(report)
    ItemFilter(many).part_of(report)
    ItemFilter(many).rest_of(report)
    assert tried == [many[7]] * 3


def test_a_subscriptions_area_is_read_once_for_all_its_events(monkeypatch):
    read = []
    monkeypatch.setattr(conditions, "Places", read.append)
    subscription = {"networkArea": {"tais": []}}
    ItemFilter([EventSelector("smf", str(n), {}, (subscription, {})) for n in range(50)])
    assert read == [{"tais": []}]


def test_a_filter_for_very_many_ues_has_its_event_as_topic():
    ues = frozenset(f"supi:{n}" for n in range(5_000))
    topics = ReportFilter([EventSelector("amf", "A", {"ue": ues})]).topics()
    assert len(topics) == 1
    assert topics <= ReportFilter.topics_of([Report("amf", "A", 0, [{}], None, {})])
