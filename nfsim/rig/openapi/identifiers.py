"""Realistic values for 3GPP's types and attributes, by their names."""

import base64
import hashlib
import re
import uuid
from collections.abc import Callable, Iterator

import msgspec

from nfsim.datatypes.times import SECOND, format_time

_LIFETIME = 86_400 * SECOND  # of whatever is said to expire
_WORD = re.compile(r"[A-Z]?[a-z]+[0-9]*|[A-Z0-9]+(?![a-z])")
_LATER = re.compile(r"expir|valid|until|stop|end|mondur", re.IGNORECASE)

# The optional attributes that are added to an answer, since a consumer is likely to read them.
USUAL_ATTRIBUTES = (
    *("supi", "gpsi", "gpsis", "pei", "plmnId", "guami", "nfInstanceId", "pduSessionId"),
    *("dnn", "snssai", "sNssai", "singleNssai", "nssai", "subscribedUeAmbr", "sessionAmbr"),
    *("dnnConfigurations", "subscribedSnssaiInfos", "amData", "smfSelData", "smData"),
    *("authenticationVector", "kseaf", "sessRules"),
)
# The values of enumerations, and the types among alternatives, that go before the first one.
USUAL_CHOICES = ("N1_N2_TRANSFER_INITIATED", "Av5GHeAka")
TRUE_FLAGS = ("success", "allowed", "subscribed", "authind")  # by the ends of their names

# By the last words of a name, in lower case. {n} counts from 1, where several must differ.
_TEXTS = {
    "supi supiorsuci ueid varueid ueidentity": "imsi-{mcc}{mnc}{msin}",
    "imsi": "{mcc}{mnc}{msin}",
    "suci": "suci-0-{mcc}-{mnc}-0-0-0-{msin}",
    "gpsi": "msisdn-1555010{n:04}",
    "msisdn e164number": "1555010{n:04}",
    "pei": "imeisv-00101000{n:06}00",
    "mcc": "{mcc}",
    "mnc": "{mnc}",
    "sd tac": "{n:06x}",
    "nrcellid": "{n:09x}",
    "eutracellid": "{n:07x}",
    "amfid": "0100{n:02x}",
    "groupid": "00000001-{mcc}-{mnc}-{n:02x}",
    "externalgroupid extgroupid": "extgroupid-group{n}@example.org",
    "externalid": "ue{n}@example.org",
    "shareddataid": "{mcc}{mnc}-{n}",
    "dnn": "internet",
    "servingnetworkname": "5G:mnc{mnc:0>3}.mcc{mcc}.3gppnetwork.org",
    "fqdn amfname hostname diameteridentity": "nf{n}.5gc.mnc{mnc:0>3}.mcc{mcc}.3gppnetwork.org",
    "ipv4 ipv4addr ipv4address": "127.0.0.{n}",
    "ipv4addrmask": "127.0.0.0/8",
    "ipv6 ipv6addr ipv6address": "::{n:x}",
    "ipv6prefix": "::{n:x}/128",
    "macaddr48": "02-00-00-00-00-{n:02x}",
    "bitrate": "100 Mbps",
    "supportedfeatures suppfeat": "0",
    "timezone": "+00:00",
    "timeofday time": "12:00:00Z",
    "duration": "PT1H",
    "email": "user{n}@example.org",
    "uri url link href location reference self": "{root}/resources/{n}",
    "id": "{n}",
}
_NUMBERS = {
    "5qi": 9,
    "prioritylevel": 8,
    "durationsec validityperiod expiresin": 3_600,
    "heartbeattimer": 60,
    "port": 80,
    "pdusessionid": 5,
}
_TEXT_BY_NAME = {name: text for names, text in _TEXTS.items() for name in names.split()}
_NUMBER_BY_NAME = {name: number for names, number in _NUMBERS.items() for name in names.split()}


class Identifiers(msgspec.Struct, frozen=True):
    mcc: str
    mnc: str
    now: Callable[[], int]
    api_root: Callable[[], str]

    def texts(self, names: list[str], formats: list[str], variant: int) -> Iterator[str]:
        """Texts to try, the likeliest first. `names` are the attribute's, then its types'."""
        digest = hashlib.sha512(f"{names[0]} {variant}".encode())
        types = [name.lower().removesuffix("rm") for name in names[1:]]
        if "date-time" in formats or "date" in formats or "datetime" in types:
            later = _LIFETIME if _LATER.search(names[0]) else 0
            time = format_time(self.now() // SECOND * SECOND + later + variant * SECOND)
            yield time[:10] if "date" in formats else time
        if "uuid" in formats or names[0].lower().endswith("instanceid"):
            yield str(uuid.UUID(bytes=digest.digest()[:16], version=4))
        if "byte" in formats or "bytes" in types:
            yield base64.b64encode(digest.digest()[:6]).decode()
        n, root = variant + 1, self.api_root()
        msin = str(n).zfill(12 - len(self.mnc))
        for key in _keys([*(each.partition("-")[0] for each in formats), *names[1:], names[0]]):
            if key in _TEXT_BY_NAME:
                yield _TEXT_BY_NAME[key].format(
                    mcc=self.mcc, mnc=self.mnc, msin=msin, n=n, root=root
                )

    def keys(self, name: str, variant: int) -> Iterator[str]:
        """Hexadecimal digits in the usual lengths of keys and challenges."""
        digits = hashlib.sha512(f"{name} {variant}".encode()).hexdigest()
        return (digits[:length] for length in (32, 64, 128, 28))

    def numbers(self, names: list[str]) -> Iterator[int]:
        return (_NUMBER_BY_NAME[key] for key in _keys(names) if key in _NUMBER_BY_NAME)


def map_key(name: str, index: int) -> str:
    """The key of an entry in the map that is the value of the attribute `name`."""
    first = "internet" if name.startswith("dnn") else "self" if name == "_links" else "1"
    return str(index + 1) if index else first


def _keys(names: list[str]) -> Iterator[str]:
    """For servingNfIds: servingnfids, servingnfid, nfids, nfid, ids and id."""
    for name in names:
        words = [
            word.lower() for word in _WORD.findall(name.removesuffix("Rm").removesuffix("List"))
        ]
        for start in range(len(words)):
            yield (key := "".join(words[start:]))
            yield key.removesuffix("s")
