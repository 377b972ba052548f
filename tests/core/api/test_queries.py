"""Queries as generated clients write them: read if they have one meaning, or refused by name."""

import json
from urllib.parse import quote, urlencode

import pytest

from tests.support import adrf, nrf, nwdaf, udsf
from tests.support.notes import NOTES, Notes

pytestmark = pytest.mark.nf_sim(
    nf=["nrf", "udsf", "adrf", "nwdaf", Notes], clock_start=udsf.START, validation="lenient"
)
UDM = f"{nrf.SEARCH}?target-nf-type=UDM&requester-nf-type=AMF"
UE_COMM = f"{nwdaf.ANALYTICS}?event-id=UE_COMM"

LISTS = [
    "{name}={a},{b}",
    "{name}={a}%2C{b}",
    "{name}={a}%2c+{b}",
    "{name}={a}%252C{b}",
    "{name}={a},{b},",
    "{name}={a}&{name}={b}",
    "{name}=&{name}={a}%2C{b}",
    "{name}={a}%20{b}",
    "{name}={a}%7C{b}",
    "{name}=%5B%22{a}%22%2C%22{b}%22%5D",
    "{name}=%5B{a}+{b}%5D",
    "{name}=%5B%27{a}%27%2C+%27{b}%27%5D",
    "{name}%5B%5D={a}&{name}%5B%5D={b}",
    "{name}[0]={a}&{name}[1]={b}",
]


def blamed(response):
    assert response.status == 400, response
    return response.json()["invalidParams"][0]["param"]


@pytest.mark.nf_sim(validation="strict")
async def test_a_list_in_every_spelling(nf_sim):
    for number, name in enumerate(("nudm-sdm", "nudm-uecm", "nudm-ee"), 1):
        await nrf.register(nf_sim, number, "UDM", nfServices=[nrf.service(name)])
    for spelling in LISTS:
        for query in (
            spelling.format(name="service-names", a="nudm-sdm", b="nudm-uecm"),
            spelling.format(name="target-nf-instance-id-list", a=nrf.uuid(1), b=nrf.uuid(2)),
        ):
            found = (await nf_sim.client.get(f"{UDM}&{query}")).json()["nfInstances"]
            assert {each["nfInstanceId"] for each in found} == {nrf.uuid(1), nrf.uuid(2)}, query


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ("names=a%2Cb", ["a", "b"]),
        ("names=New+York", ["New York"]),
        ('names=["a,b","c"]', ["a,b", "c"]),
        ("names=", None),
    ],
)
async def test_an_outside_api_may_have_any_text_in_a_list(nf_sim, query, names):
    response = await nf_sim.client.get(f"{NOTES}/notes?text=&{query}")
    assert response.json()["query"].get("names") == names


async def test_what_has_no_single_reading_is_refused_by_name(nf_sim):
    ue = nwdaf.UE1
    for url, name in [
        (f"{UDM}&service-names=a;b", "service-names"),
        (f"{UDM}&service-names=%5Ba,b", "service-names"),
        (f"{UDM}&service-names=null", "service-names"),
        (f"{UDM}&service-names=,", "service-names"),
        (f"{UDM}&service-names.0=a", "service-names.0"),
        (f"{UDM}&serviceNames=a", "serviceNames"),
        (f"{UDM}&service-name=a", "service-name"),
        (f"{UDM}&target-nf-set-id=%3Cnil%3E", "target-nf-set-id"),
        (f"{nrf.SEARCH}?target-nf-type=&requester-nf-type=AMF", "target-nf-type"),
        (f"{UDM}&sst=1", "sst"),
        (f"{UDM}&ue-ipv4-address=a-name", "ue-ipv4-address"),
        (f"{nrf.INSTANCES}?nf-type=SMF,UDM", "nf-type"),
        (f"{nrf.INSTANCES}?nf-type=%22SMF%22", "nf-type"),
        (f"{UE_COMM}&supis={ue}", "supis"),
        (f"{UE_COMM}&supi={ue}", "supi"),
        (f"{UE_COMM}&imsi={ue}", "tgt-ue"),
        (f"{UE_COMM}&tgt-ue[supis][0]={ue}", "tgt-ue[supis][0]"),
        (f'{UE_COMM}&tgtUe={{"supis":["{ue}"]}}', "tgtUe"),
        (f'{UE_COMM}&target-ue={{"supis":["{ue}"]}}', "tgt-ue"),
        (f'{UE_COMM}&event-filter={{"supis":["{ue}"]}}', "tgt-ue"),
        (f'{UE_COMM}&tgt-ue={{"supi":"{ue}"}}', "tgt-ue"),
        (f'{UE_COMM}&tgt-ue={{"anyUe":true,"supi":"{ue}"}}', "tgt-ue"),
        (f'{UE_COMM}&tgt-ue={{"who":"{ue}"}}', "tgt-ue"),
        (f'{UE_COMM}&tgt-ue={{"supis":[]}}', "tgt-ue"),
        (f"{UDM}&dnn%3Dims", "dnn=ims"),
        (f"{UE_COMM}&ana-req%3D%7B%7D", "ana-req={}"),
        (f"{udsf.RECORDS}?op=EQ&tag=a&value=b", "op"),
        (f"{udsf.TIMERS}?filter={quote(json.dumps(udsf.ALL))}&expiredFilter", "expiredFilter"),
        (f"{adrf.RECORDS}?data-set-id=a&startTime={adrf.NOW}", "startTime"),
    ]:
        assert blamed(await nf_sim.client.get(url)) == f"query {name}", url


@pytest.mark.parametrize("source", ["nwdaf", "af", "smf"])
@pytest.mark.nf_sim(validation="strict")
async def test_a_misspelt_ue_does_not_select_all_at_the_adrf(nf_sim, source):
    text = json.dumps(adrf.subscription(source, 1))
    misspelt = text.replace('"supi"', '"imsi"').replace('"supis"', '"supi"')
    name = "ana-sub" if source == "nwdaf" else f"{source}-data-sub"
    response = await adrf.Adrf(nf_sim).ask(**{name: misspelt}, time_period=adrf.period())
    assert blamed(response) == f"query {name}"


@pytest.mark.nf_sim(validation="strict")
async def test_an_empty_parameter_was_not_set(nf_sim):
    def empty(names):
        return urlencode(dict.fromkeys(names.split(), ""))

    await nrf.register(nf_sim, 1, "UDM", nfServices=[nrf.service("nudm-sdm")])
    unset = empty("service-names target-nf-set-id target-nf-instance-id limit complex-query dnn")
    found = (await nf_sim.client.get(f"{UDM}&{unset}&snssais=[]&nsi-list=[]")).json()
    assert (len(found["nfInstances"]), "ignoredQueryParams" in found) == (1, False)
    assert nrf.uuid(1) in (await nf_sim.client.get(f"{nrf.INSTANCES}?nf-type=&limit=")).text

    await udsf.store(nf_sim)
    unset = empty("filter limit-range count-indicator retrieve-records tag-count-filter")
    assert (await nf_sim.client.get(f"{udsf.RECORDS}?{unset}")).json()["count"] == 1
    assert (await nf_sim.client.delete(f"{udsf.RECORD}?get-previous=")).status == 204

    trans_id = await adrf.Adrf(nf_sim).store(adrf.record("amf"))
    unset = empty("fetch-correlation-ids data-set-id ana-sub time-period")
    assert (await nf_sim.client.get(f"{adrf.RECORDS}?store-trans-id={trans_id}&{unset}")).json()

    journal = await nf_sim.client.get(f"/nfsim/v1/journal?{empty('nf method status limit')}")
    assert len(journal.json()["entries"]) == len(nf_sim.journal.entries())


async def test_an_empty_filter_deletes_nothing(nf_sim):
    await udsf.store(nf_sim)
    for url in (
        f"{udsf.RECORDS}?filter=",
        f"{udsf.RECORDS}?filter=%7B%22recordIdList%22:[]%7D",
        f"{udsf.RECORDS}?filter=%7B%22cond%22:%22AND%22,%22units%22:[]%7D",
        f"{udsf.TIMERS}?filter=&expired-filter=",
        f"{nwdaf.OVERRIDES}/UE_COMM?filter=",
    ):
        assert blamed(await nf_sim.client.delete(url)) == "query filter", url
    assert (await nf_sim.client.get(udsf.RECORD)).ok


async def test_an_offset_without_a_colon_keeps_its_plus(nf_sim):
    note = quote('{"text":"12:00:00 2030","due":"2030-01-01T02:00:00+0200"}', safe="+")
    response = await nf_sim.client.get(f"{NOTES}/notes?text=&note={note.replace('%20', '+')}")
    assert response.json()["query"]["note"] == {
        "text": "12:00:00 2030",
        "due": "2030-01-01T02:00:00+02:00",
    }
