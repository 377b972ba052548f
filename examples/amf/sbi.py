"""What every consumer needs: discovery, access tokens, retries, overload control and failover."""

import contextlib
import email
import re
import time
import uuid

import httpx

ATTEMPTS = 3


class Sbi:
    """Calls the services of other NFs, which it finds through an NRF."""

    def __init__(self, nrf_url, *, verify=True, sleep=time.sleep):
        self.instance_id = str(uuid.uuid4())
        self._nrf = nrf_url
        self._sleep = sleep
        self._verify = verify
        self._http = self._new_client()
        self._roots = {}  # by service: the URL of its API at the instance in use
        self._sets = {}  # by service: the NF set that its answers have named
        self._tokens = {}  # by service
        self._profile_url = f"{nrf_url}/nnrf-nfm/v1/nf-instances/{self.instance_id}"

    def __enter__(self):
        profile = {
            "nfInstanceId": self.instance_id,
            "nfType": "AMF",
            "nfStatus": "REGISTERED",
            "heartBeatTimer": 600,
            "ipv4Addresses": ["127.0.0.1"],
        }
        self._http.put(self._profile_url, json=profile).raise_for_status()
        return self

    def __exit__(self, *_):
        with contextlib.closing(self._http):
            self._http.delete(self._profile_url)

    def call(self, service, method, path, *, headers=None, **options):
        """Send a request to a path below the service's API, or to a URL that it has handed out."""
        if service not in self._roots:
            self._roots[service] = self._discover(service)[0]
        path = re.sub(rf"^https?://.*?/{service}/v\d+", "", path)
        headers = {"Authorization": f"Bearer {self._token(service)}", **(headers or {})}
        for attempts_left in reversed(range(ATTEMPTS)):
            url = self._roots[service] + path
            try:
                response = self._http.request(method, url, headers=headers, **options)
            except httpx.TransportError:
                # Python's ssl module can report this error again on another open connection
                # (github.com/python/cpython/issues/148594), so all are made anew.
                self._http.close()
                self._http = self._new_client()
                if not (attempts_left and self._change_instance(service)):
                    raise
                continue
            self._read_headers(service, response.headers)
            if not (attempts_left and response.status_code in (429, 503)):
                break
            self._sleep(int(response.headers.get("Retry-After", 1)))
        return response

    def _new_client(self):
        return httpx.Client(http1=False, http2=True, verify=self._verify, trust_env=False)

    def _read_headers(self, service, headers):
        if binding := re.search(r"nfset=([^;\s]+)", headers.get("3gpp-Sbi-Binding", "")):
            self._sets[service] = binding[1]
        if re.search(r"Overload-Reduction-Metric: [1-9]", headers.get("3gpp-Sbi-Oci", "")):
            self._change_instance(service)

    def _change_instance(self, service):
        """Go over to the next instance of the NF set. Return False if there is no other."""
        if service not in self._sets:
            return False
        roots = self._discover(service, **{"target-nf-set-id": self._sets[service]})
        current = self._roots[service]
        following = roots.index(current) + 1 if current in roots else 0
        self._roots[service] = roots[following % len(roots)]
        return self._roots[service] != current

    def _discover(self, service, **criteria):
        criteria |= {
            "target-nf-type": _nf_type(service),
            "requester-nf-type": "AMF",
            "service-names": service,
        }
        found = self._http.get(f"{self._nrf}/nnrf-disc/v1/nf-instances", params=criteria)
        profiles = found.raise_for_status().json()["nfInstances"]
        if not profiles:
            raise LookupError(f"the NRF knows no instance of {service}")
        offers = (offer for profile in profiles for offer in profile["nfServices"])
        return [_root(offer) for offer in offers if offer["serviceName"] == service]

    def _token(self, service):
        if service not in self._tokens:
            form = {
                "grant_type": "client_credentials",
                "nfInstanceId": self.instance_id,
                "nfType": "AMF",
                "targetNfType": _nf_type(service),
                "scope": service,
            }
            granted = self._http.post(f"{self._nrf}/oauth2/token", data=form)
            self._tokens[service] = granted.raise_for_status().json()["access_token"]
        return self._tokens[service]


def _nf_type(service):
    """Return UDM for nudm-sdm."""
    return service.partition("-")[0][1:].upper()


def _root(offer):
    address, version = offer["ipEndPoints"][0], offer["versions"][0]["apiVersionInUri"]
    host = f"{address['ipv4Address']}:{address['port']}"
    return f"{offer['scheme']}://{host}/{offer['serviceName']}/{version}"


def multipart(subtype, parts):
    """Return the Content-Type and the body for parts of (Content-Id, Content-Type, bytes)."""
    boundary = uuid.uuid4().hex
    body = b""
    for content_id, media, content in parts:
        head = f"--{boundary}\r\nContent-Id: {content_id}\r\nContent-Type: {media}\r\n\r\n"
        body += head.encode() + content + b"\r\n"
    return f"multipart/{subtype}; boundary={boundary}", body + f"--{boundary}--\r\n".encode()


def parts_of(response):
    """Return the bytes of each part of a multipart answer, by Content-Id."""
    head = f"Content-Type: {response.headers['Content-Type']}\r\n\r\n".encode()
    parts = email.message_from_bytes(head + response.content).get_payload()
    return {part["Content-Id"]: part.get_payload(decode=True) for part in parts}
