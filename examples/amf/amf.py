"""A small stateless AMF: all that it knows of a UE is in the UDSF."""

import json

from sbi import multipart, parts_of

PLMN = {"mcc": "001", "mnc": "01"}
SERVING_NETWORK = "5G:mnc001.mcc001.3gppnetwork.org"
JSON, NAS = "application/json", "application/vnd.3gpp.5gnas"


class Rejected(Exception):
    """The network refuses what the UE has asked for. The argument is the cause."""


class Amf:
    def __init__(self, sbi, callback_url):
        self._sbi = sbi
        self._callback_url = callback_url

    def register(self, suci, res_star):
        """Authenticate a UE, read and subscribe to its data, and return its SUPI."""
        supi = self._authenticate(suci, res_star)
        read = _checked(self._sbi.call("nudm-sdm", "GET", f"/{supi}/am-data"))
        subscription = {
            "nfInstanceId": self._sbi.instance_id,
            "callbackReference": f"{self._callback_url}/sdm/{supi}",
            "monitoredResourceUris": [str(read.url)],
        }
        created = self._sbi.call(
            "nudm-sdm", "POST", f"/{supi}/sdm-subscriptions", json=subscription
        )
        location = _checked(created).headers["Location"]
        _checked(
            self._write(supi, {"amData": read.json(), "subscription": location, "sessions": {}})
        )
        return supi

    def _authenticate(self, suci, res_star):
        info = {"supiOrSuci": suci, "servingNetworkName": SERVING_NETWORK}
        started = _checked(self._sbi.call("nausf-auth", "POST", "/ue-authentications", json=info))
        link = started.json()["_links"]["5g-aka"]["href"]
        result = _checked(
            self._sbi.call("nausf-auth", "PUT", link, json={"resStar": res_star})
        ).json()
        if result["authResult"] != "AUTHENTICATION_SUCCESS":
            raise Rejected(result["authResult"])
        return result["supi"]

    def establish_session(self, supi, session_id, n1_message):
        """Pass the UE's PDU Session Establishment Request on to an SMF."""
        data = {
            "supi": supi,
            "pduSessionId": session_id,
            "dnn": "internet",
            "servingNfId": self._sbi.instance_id,
            "servingNetwork": PLMN,
            "anType": "3GPP_ACCESS",
            "n1SmMsg": {"contentId": "n1"},
            "smContextStatusUri": f"{self._callback_url}/sm/{supi}/{session_id}",
        }
        media, body = multipart(
            "related", [("data", JSON, json.dumps(data).encode()), ("n1", NAS, n1_message)]
        )
        headers = {"Content-Type": f'{media}; type="{JSON}"'}
        created = self._sbi.call(
            "nsmf-pdusession", "POST", "/sm-contexts", content=body, headers=headers
        )
        session = {str(session_id): _checked(created).headers["Location"]}
        self._update(supi, lambda context: context["sessions"].update(session))

    def on_data_change(self, supi, notification):
        """Handle the UDM's notification. It follows changes of top-level attributes."""
        changes = [change for item in notification["notifyItems"] for change in item["changes"]]
        values = {change["path"][1:]: change.get("newValue") for change in changes}
        self._update(supi, lambda context: context["amData"].update(values))

    def deregister(self, supi):
        context, _ = self.read(supi)
        for session in context["sessions"].values():
            _checked(self._sbi.call("nsmf-pdusession", "POST", f"{session}/release", json={}))
        _checked(self._sbi.call("nudm-sdm", "DELETE", context["subscription"]))
        _checked(self._sbi.call("nudsf-dr", "DELETE", _record(supi)))

    def read(self, supi):
        """Return the UE's context, and its ETag."""
        response = _checked(self._sbi.call("nudsf-dr", "GET", _record(supi)))
        return json.loads(parts_of(response)["context"]), response.headers["ETag"]

    def _update(self, supi, change):
        """Change the context, and start again if another AMF has written it in between."""
        while True:
            context, etag = self.read(supi)
            change(context)
            written = self._write(supi, context, {"If-Match": etag})
            if written.status_code != 412:
                return _checked(written)

    def _write(self, supi, context, condition=None):
        meta = json.dumps({"tags": {"supi": [supi]}}).encode()
        media, body = multipart(
            "mixed", [("meta", JSON, meta), ("context", JSON, json.dumps(context).encode())]
        )
        headers = {"Content-Type": media, **(condition or {})}
        return self._sbi.call("nudsf-dr", "PUT", _record(supi), content=body, headers=headers)


def _record(supi):
    return f"/amf/ue-contexts/records/{supi}"


def _checked(response):
    if not response.is_success:
        is_problem = response.headers.get("Content-Type") == "application/problem+json"
        raise Rejected((is_problem and response.json().get("cause")) or response.status_code)
    return response
