"""Experiments for Nnrf_AccessToken (TS 29.510 6.3.5.2.2)."""

from tests.support.attributes import Experiments
from tests.support.nrf import SET, ask_for_token, register, uuid
from tests.support.nrf_matches import (
    HOME,
    IN_SERVICE_SET,
    IN_SET,
    OTHER_MCC,
    OTHER_MNC,
    S1,
    S2,
    SERVICE_SET,
    SNPN,
)

experiments = Experiments("nnrf-oauth2", nf=["nrf"])

for name, profile, granted, refused in (
    ("grant_type", {}, "client_credentials", "password"),
    ("nfInstanceId", {}, uuid(2), uuid(3)),
    ("nfType", {}, "AMF", "PCF"),
    ("scope", {}, "a", "b"),
    ("targetNfType", {}, "SMF", "PCF"),
    ("targetNfInstanceId", {}, uuid(1), uuid(3)),
    ("targetNfSetId", IN_SET, SET, "other"),
    ("targetNfServiceSetId", {}, SERVICE_SET, "other"),
    ("targetPlmn", {}, HOME, OTHER_MNC),
    ("targetSnpn", {"snpnList": [SNPN]}, SNPN, SNPN | OTHER_MNC),
    ("targetSnssaiList", {"sNssais": [S1]}, [S1], [S2]),
    ("targetNsiList", {"nsiList": ["x"]}, "x", "y"),
    ("requesterPlmn", {"allowedPlmns": [OTHER_MNC]}, OTHER_MNC, OTHER_MCC),
    ("requesterPlmnList", {"allowedPlmns": [HOME]}, [OTHER_MNC, HOME], [OTHER_MNC, OTHER_MCC]),
    ("requesterSnpnList", {"allowedSnpns": [SNPN]}, [SNPN], [SNPN | OTHER_MNC]),
    ("requesterSnssaiList", {"allowedNssais": [S1]}, [S1], [S2]),
    ("requesterFqdn", {"allowedNfDomains": [r"\.lab\.example$"]}, "a.lab.example", "a.example"),
):

    @experiments.add(f"body.{name}", (granted, 200), (refused, 400))
    async def status(sim, value, name=name, profile=profile):
        await register(sim, 1, **IN_SERVICE_SET, **profile)
        await register(sim, 2, "AMF")
        return (await ask_for_token(sim, **{name: value})).status
