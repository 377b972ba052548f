"""The UDSF's subscriptions to changes of records."""

from urllib.parse import quote

from tests.store.recording.messages import CLIENT, UDSF, at, put_record, record_subscription, uri_of
from tests.store.replay import FIRST_ROOT

SUBSCRIPTIONS = f"{UDSF}/subs-to-notify"
ODD_ID = "a/b c%2F'\"é?#"
ODD_STORAGE = "/nudsf-dr/v1/r%2Fs/t%20u"


async def subscriptions(rec):
    await rec.begin("udsf")
    await put_record(rec, 201, "one", 0)
    await put_record(rec, 201, quote(ODD_ID, safe=""), 0)

    def watching(record, *operations):
        uris = [f"{FIRST_ROOT}{UDSF}/records/{quote(record, safe='')}"]
        return {"subFilter": {"monitoredResourceUris": uris, "operations": list(operations)}}

    def expiring(name, seconds, notice):
        warning = {"expiryNotification": notice, "expiryCallbackReference": uri_of(f"{name}-end")}
        wanted = watching("one", "UPDATED")
        return record_subscription(name, expiry=at(seconds), **warning, **wanted)

    odd = quote(ODD_ID, safe="")
    bodies = {
        "all": record_subscription("all", supportedFeatures="FFFF"),
        "deletions": record_subscription("deletions", **watching("one", "DELETED")),
        odd: record_subscription("odd", **watching(ODD_ID, "UPDATED")),
        "warned": expiring("warned", 60, 55),
        "unwarned": expiring("unwarned", 60, 20),
        "at-expiry": expiring("at-expiry", 60, 0),
        "prolonged": expiring("prolonged", 60, 20),
    }
    paths = {name: f"{SUBSCRIPTIONS}/{name}" for name in bodies}
    # The same id in another storage is another subscription.
    paths["elsewhere"] = f"{ODD_STORAGE}/subs-to-notify/all"
    bodies["elsewhere"] = record_subscription("elsewhere")
    etags = {n: (await rec.send(201, "PUT", paths[n], bodies[n]))["etag"] for n in bodies}
    await rec.clock(10)
    assert rec.heard("expiry") == {"warned-end": [[at(60)]]}

    await rec.keep()
    await rec.start()
    for name, path in paths.items():
        assert (await rec.send(200, "GET", path))["etag"] == etags[name]
    assert len((await rec.send(200, "GET", SUBSCRIPTIONS))["body"]) == 7
    await rec.send(
        200, "GET", SUBSCRIPTIONS, params={"limit-range": 2}, select=["callbackReference"]
    )
    await rec.send(304, "GET", paths["all"], headers={"if-none-match": etags["all"]})

    await put_record(rec, 204, "one", 1)
    await put_record(rec, 204, odd, 2)
    await put_record(rec, 201, "two", 3)
    await rec.send(
        201, "PUT", f"{ODD_STORAGE}/records/one", record={"blocks": {"b": {"number": 4}}}
    )
    expiring_ones = {name: [[1]] for name in ("warned", "unwarned", "at-expiry", "prolonged")}
    others = {"all": [[1], [2], [3]], "odd": [[2]], "elsewhere": [[4]]}
    assert rec.heard("number") == expiring_ones | others

    await rec.patch(412, paths["prolonged"], "/expiry", at(120), {"if-match": etags["all"]})
    await rec.patch(204, paths["prolonged"], "/expiry", at(120), {"if-match": etags["prolonged"]})
    stranger = {"clientId": {"nfId": CLIENT["nfId"].replace("f", "e")}}
    await rec.send(403, "PUT", paths[odd], bodies[odd] | stranger)
    await rec.send(200, "PUT", paths[odd], record_subscription("odd", **watching("two", "DELETED")))
    await rec.clock(39)
    assert rec.heard() == {}
    await rec.clock(40)
    assert rec.heard("expiry") == {"unwarned-end": [[at(60)]]}
    await rec.clock(59)
    await rec.clock(60)
    assert rec.heard("expiry") == {"at-expiry-end": [[at(60)]]}
    for name in ("warned", "unwarned", "at-expiry"):
        await rec.send(404, "GET", paths[name])

    await rec.send(204, "DELETE", paths["all"], params=CLIENT)
    await rec.send(200, "GET", paths["elsewhere"], select=[])
    await put_record(rec, 204, "one", 5)
    await rec.send(204, "DELETE", f"{UDSF}/records/one")
    await rec.send(204, "DELETE", f"{UDSF}/records/two")
    assert rec.heard("number") == {"prolonged": [[5]], "deletions": [[5]], "odd": [[3]]}
    await rec.clock(120)
    assert rec.heard("expiry") == {"prolonged-end": [[at(120)]]}
    assert len(await rec.read(SUBSCRIPTIONS, "callbackReference")) == 2
