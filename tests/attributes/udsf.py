"""Experiments for Nudsf_DataRepository and Nudsf_Timer (TS 29.598)."""

from nfsim.client import Record
from tests.support.attributes import ABSENT, Experiments, given
from tests.support.udsf import (
    ALL,
    NF_ID,
    RECORD,
    SCHEMAS,
    SETTINGS,
    SUBSCRIPTIONS,
    TIMERS,
    at,
    changes,
    combine,
    compare,
    fetch,
    found,
    item,
    patch,
    patch_record,
    search,
    store,
    subscribe,
    subscription,
    tagged,
)

data = Experiments("nudsf-dr", **SETTINGS)
timers = Experiments("nudsf-timer", **SETTINGS)

OTHER_NF = NF_ID.replace("0a", "0b")
METAS = {"a": tagged(n="1", m="2") | {"schemaId": "s"}, "b": tagged(n="2"), "c": tagged(n="2")}
ONE, TWO = compare("n", "1"), compare("n", "2")
FILTERS = (
    (ONE, "a"),
    (TWO, "bc"),
    (compare("m", "2"), "a"),
    (compare("n", "1", "GT"), "bc"),
    (combine("OR", ONE, TWO), "abc"),
    (combine("AND", ONE, TWO), ""),
    (combine("OR", ONE, TWO, schemaId="s"), "a"),
    ({"recordIdList": ["b"]}, "b"),
)
FILTER_NAMES = "query.filter " + " ".join(
    f"SearchExpression.{name}"
    for name in ("op", "tag", "value", "cond", "units", "schemaId", "recordIdList")
)
ITEM_NAMES = "PatchItem.op PatchItem.path PatchItem.value PatchItem.from"


def items(tags):
    """Patch items for tags with n=1 and m=2, each with whether n is 2 afterwards."""
    return (
        (item("replace", f"{tags}/n", ["2"]), True),
        (item("replace", f"{tags}/n", ["3"]), False),
        (item("replace", f"{tags}/m", ["2"]), False),
        (item("copy", f"{tags}/n", source=f"{tags}/m"), True),
        (item("copy", f"{tags}/n", source=f"{tags}/n"), False),
    )


async def put_schema(sim, *tags, name="s"):
    return await sim.client.put(f"{SCHEMAS}/s", json={"schemaId": name, "metaTags": list(tags)})


async def fill(sim):
    await put_schema(sim)
    for name, meta in METAS.items():
        await store(sim, name, meta, block=b"x" * 600)


@data.add(FILTER_NAMES, *FILTERS)
async def records_found(sim, value):
    await fill(sim)
    return "".join(await found(sim, value))


@data.add(
    "query.limit-range query.count-indicator query.supported-features",
    ({}, (3, None)),
    ({"limit_range": 2}, (2, None)),
    ({"count_indicator": True}, (0, None)),
    ({"supported_features": "C3"}, (3, "3")),
)
async def references_and_features(sim, value):
    await fill(sim)
    result = (await search(sim, **value)).json()
    return len(result.get("references", ())), result.get("supportedFeatures")


@data.add(
    "query.retrieve-records query.max-payload-size",
    ({"retrieve_records": "ONLY_META"}, 4),
    ({"retrieve_records": "META_AND_BLOCKS"}, 7),
    ({"retrieve_records": "META_AND_BLOCKS", "max_payload_size": 2}, 3),
)
async def parts_retrieved(sim, value):
    await fill(sim)
    return len((await search(sim, **value)).parts())


@data.add(
    "query.tag-count-filter CountExpression.countType CountExpression.tag CountExpression.filter",
    ({"countType": "TOTAL_COUNT", "tag": "n"}, 3),
    ({"countType": "UNIQUE_COUNT", "tag": "n"}, 2),
    ({"countType": "TOTAL_COUNT", "tag": "m"}, 1),
    ({"countType": "TOTAL_COUNT", "tag": "n", "filter": TWO}, 2),
)
async def counted(sim, value):
    await fill(sim)
    return (await search(sim, tag_count_filter={"x": value})).json()["tagCountResult"]["x"]["count"]


@data.add("query.get-previous", (True, 200), (False, 204))
async def status_of_a_deletion(sim, value):
    await store(sim)
    return (await sim.client.delete(RECORD, params={"get-previous": value})).status


@data.add("body.meta RecordMeta.tags", (ONE, ["one"]), (TWO, []))
async def found_by_its_tag(sim, value):
    await store(sim, meta=tagged(n=value["value"]))
    return await found(sim, ONE)


@data.add("body.blocks", ({"b": b"x"}, 200), ({}, 404))
async def status_of_a_block(sim, value):
    await store(sim, **value)
    return (await sim.client.get(f"{RECORD}/blocks/b")).status


@data.add(
    "RecordMeta.ttl RecordMeta.callbackReference",
    ((10, "default"), 1),
    ((99, "default"), 0),
    ((10, "other"), 0),
)
async def expiries_of_a_record(sim, value):
    await store(sim, meta={"ttl": at(value[0]), "callbackReference": sim.sink(value[1]).url})
    await sim.clock.advance(60)
    return len(sim.sink().received)


@data.add("RecordMeta.schemaId", ("s", 403), (ABSENT, 204))
async def deletion_of_its_schema(sim, value):
    await put_schema(sim)
    await store(sim, meta=given(schemaId=value))
    return (await sim.client.delete(f"{SCHEMAS}/s")).status


@data.add(f"body.patch {ITEM_NAMES}", *items("/meta/tags"))
async def record_is_patched(sim, value):
    await store(sim, meta=tagged(n="1", m="2"))
    await patch_record(sim, value)
    return (await fetch(sim)).meta["tags"]["n"] == ["2"]


@data.add("MetaSchema.schemaId", ("s", 201), ("t", 400))
async def status_of_a_schema(sim, value):
    return (await put_schema(sim, name=value)).status


@data.add(
    "MetaSchema.metaTags TagType.tagName TagType.keyType TagType.presence",
    ({"tagName": "n", "keyType": "UNIQUE_KEY"}, 409),
    ({"tagName": "n", "keyType": "COUNT_KEY"}, 201),
    ({"tagName": "m", "keyType": "UNIQUE_KEY"}, 201),
    ({"tagName": "m", "keyType": "UNIQUE_KEY", "presence": True}, 400),
)
async def status_of_a_second_record(sim, value):
    await put_schema(sim, value)
    await store(sim, "a", METAS["a"])
    return (await sim.client.put(RECORD, record=Record(tagged(n="1") | {"schemaId": "s"}))).status


@data.add(
    "NotificationSubscription.subFilter NotificationSubscription.expiry"
    " SubscriptionFilter.operations SubscriptionFilter.monitoredResourceUris",
    ({}, [("UPDATED", "one"), ("CREATED", "two")]),
    ({"expiry": at(5)}, []),
    ({"subFilter": {"operations": ["CREATED"]}}, [("CREATED", "two")]),
    ({"subFilter": {"monitoredResourceUris": [RECORD]}}, [("UPDATED", "one")]),
)
async def changes_notified(sim, value):
    await store(sim)
    await subscribe(sim, **value)
    await sim.clock.advance(10)
    await store(sim)
    await store(sim, "two")
    return await changes(sim)


@data.add("NotificationSubscription.callbackReference", ("default", 1), ("other", 0))
async def notified_at_the_default_sink(sim, value):
    await subscribe(sim, callbackReference=sim.sink(value).url)
    await store(sim)
    return len(await changes(sim))


@data.add(
    "NotificationSubscription.expiryNotification NotificationSubscription.expiryCallbackReference",
    ((50, "default"), 1),
    ((5, "default"), 0),
    ((50, "other"), 0),
)
async def warnings_in_the_first_half(sim, value):
    uri = sim.sink(value[1]).url
    await subscribe(sim, expiry=at(60), expiryNotification=value[0], expiryCallbackReference=uri)
    await sim.clock.advance(30)
    return len(sim.sink().received)


@data.add("NotificationSubscription.supportedFeatures", ("C3", "3"), ("FF", "3F"))
async def features_agreed(sim, value):
    return (await subscribe(sim, supportedFeatures=value)).json()["supportedFeatures"].upper()


@data.add(
    "NotificationSubscription.clientId ClientId.nfId ClientId.nfSetId",
    ({"nfId": NF_ID}, 200),
    ({"nfId": OTHER_NF}, 403),
    ({"nfId": OTHER_NF, "nfSetId": "set"}, 200),
)
async def replacement_by_a_client(sim, value):
    await subscribe(sim, clientId={"nfId": NF_ID, "nfSetId": "set"})
    body = subscription(sim, clientId=value)
    return (await sim.client.put(f"{SUBSCRIPTIONS}/sub", json=body)).status


@data.add(
    "query.client-id query.nfId query.nfSetId",
    ({"client-id": {"nfId": NF_ID}}, 204),
    ({"client-id": {"nfId": OTHER_NF}}, 403),
    ({"nfId": NF_ID}, 204),
    ({"nfId": OTHER_NF}, 403),
    ({"nfSetId": "set"}, 204),
    ({"nfSetId": "other"}, 403),
)
async def deletion_by_a_client(sim, value):
    await subscribe(sim, clientId={"nfId": NF_ID, "nfSetId": "set"})
    return (await sim.client.delete(f"{SUBSCRIPTIONS}/sub", params=value)).status


async def start(sim, name="a", **attributes):
    return await sim.client.put(f"{TIMERS}/{name}", json={"expires": at(10)} | attributes)


async def timers_found(sim, params):
    response = await sim.client.get(TIMERS, params=params)
    return "".join(response.json()["timerIds"]) if response.body else ""


@timers.add(FILTER_NAMES, *FILTERS)
async def found_by_a_filter(sim, value):
    for name, meta in METAS.items():
        await start(
            sim, name, metaTags=meta["tags"], **given(schemaId=meta.get("schemaId", ABSENT))
        )
    return await timers_found(sim, {"filter": value})


@timers.add(
    "Timer.metaTags Timer.schemaId",
    ({"metaTags": {"n": ["1"]}, "schemaId": "s"}, "a"),
    ({"metaTags": {"n": ["3"]}, "schemaId": "s"}, ""),
    ({"metaTags": {"n": ["1"]}, "schemaId": "t"}, ""),
)
async def found_by_what_it_has(sim, value):
    await start(sim, **value)
    return await timers_found(sim, {"filter": combine("OR", ONE, TWO, schemaId="s")})


@timers.add(
    "query.expired-filter Timer.deleteAfter", ((ABSENT, 99), "ab"), (("", 99), "a"), (("", 5), "")
)
async def found_after_a_minute(sim, value):
    await start(sim, deleteAfter=value[1])
    await start(sim, "b", expires=at(99))
    await sim.clock.advance(60)
    return await timers_found(sim, given(**{"filter": ALL, "expired-filter": value[0]}))


@timers.add(
    "Timer.expires Timer.callbackReference Timer.periodicRepetition Timer.repetitionCount",
    (("default", {}), 1),
    (("other", {}), 0),
    (("default", {"expires": at(99)}), 0),
    (("default", {"periodicRepetition": 20, "repetitionCount": 9}), 3),
    (("default", {"periodicRepetition": 10, "repetitionCount": 9}), 6),
    (("default", {"periodicRepetition": 10, "repetitionCount": 1}), 2),
)
async def expiries_within_a_minute(sim, value):
    await start(sim, callbackReference=sim.sink(value[0]).url, **value[1])
    await sim.clock.advance(60)
    return len(sim.sink().received)


@timers.add("Timer.timerId", ("a", 201), ("b", 400))
async def status_of_a_timer(sim, value):
    return (await start(sim, timerId=value)).status


@timers.add(ITEM_NAMES, *items("/metaTags"))
async def timer_is_patched(sim, value):
    await start(sim, metaTags=METAS["a"]["tags"])
    await patch(sim, f"{TIMERS}/a", value)
    return await timers_found(sim, {"filter": TWO}) == "a"
