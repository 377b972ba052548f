"""The consumers' analytics requests, one for each analytic, and example commands for the user."""

import json
import shlex
from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.demo import sessions
from nfsim.demo.network import Network
from nfsim.demo.user_plane import DNN

ANALYTICS = "/nnwdaf-analyticsinfo/v1/analytics"
ANY_UE = {"anyUe": True}

_DEFAULT_URL = "http://127.0.0.1:7777"


class Query(NamedTuple):
    consumer: str
    event: str
    filters: Object | None = None
    target: Object | None = None

    @property
    def params(self) -> Object:
        given = {"event-id": self.event, "event-filter": self.filters, "tgt-ue": self.target}
        return {name: value for name, value in given.items() if value}


def queries(network: Network) -> list[Query]:
    area = {"networkArea": network.area}
    any_slice, one_ue = {"anySlice": True}, {"supis": [network.ues[0].supi]}
    performance = {"nwPerfTypes": ["NUM_OF_UE", "GNB_COMPUTING_USAGE", "SESS_SUCC_RATIO"]}
    backups = {"dnns": [sessions.DNN], "pduSesTrafReqs": [{"appId": sessions.APPLICATION}]}
    return [
        Query("NSSF", "LOAD_LEVEL_INFORMATION", any_slice),
        Query("NSSF", "NSI_LOAD_LEVEL", any_slice),
        Query("AMF", "NF_LOAD", None, ANY_UE),
        Query("PCF", "NETWORK_PERFORMANCE", area | performance, ANY_UE),
        Query("PCF", "SERVICE_EXPERIENCE", area | any_slice, ANY_UE),
        Query("AMF", "UE_MOBILITY", None, one_ue),
        Query("AMF", "UE_COMMUNICATION", None, one_ue),
        Query("PCF", "ABNORMAL_BEHAVIOUR", {"exptAnaType": "COMMUN"}, ANY_UE),
        Query("PCF", "USER_DATA_CONGESTION", area, ANY_UE),
        Query("PCF", "QOS_SUSTAINABILITY", area | {"qosRequ": {"5qi": 9}}, ANY_UE),
        Query("SMF", "DN_PERFORMANCE", None, ANY_UE),
        Query("PCF", "WLAN_PERFORMANCE", None, one_ue),
        Query("SMF", "SM_CONGESTION", {"dnns": [DNN]}, one_ue),
        Query("SMF", "RED_TRANS_EXP", None, ANY_UE),
        Query("PCF", "DISPERSION", area, ANY_UE),
        Query("NEF", "E2E_DATA_VOL_TRANS_TIME", None, one_ue),
        Query("PCF", "PDU_SESSION_TRAFFIC", backups, ANY_UE),
        Query("NEF", "MOVEMENT_BEHAVIOUR", area),
        Query("LMF", "LOC_ACCURACY", area),
        Query("NEF", "RELATIVE_PROXIMITY", None, one_ue),
    ]


def commands(network: Network, url: str) -> dict[str, str]:
    """Shell commands, by what they show."""
    where = "" if url == _DEFAULT_URL else f" --url {shlex.quote(url)}"
    ask, supi = f"nfsim call{where} GET {ANALYTICS} \\\n    -q event-id=", network.ues[0].supi
    supis = shlex.quote(f"tgt-ue.supis:={json.dumps([supi])}")
    return {
        "Which UE misbehaves?": (
            f"{ask}ABNORMAL_BEHAVIOUR -q tgt-ue.anyUe:=true -q event-filter.exptAnaType=COMMUN"
        ),
        "Where will a commuter be in the next twelve hours?": (
            f"{ask}UE_MOBILITY -q {supis} -q ana-req.offsetPeriod:=43200"
        ),
        "That UE's context in the UDSF": (
            f"nfsim call{where} GET /nudsf-dr/v1/generated/amf/records/{supi}"
        ),
        "The analytics that the ADRF has archived": (
            f"nfsim call{where} GET /nadrf-datamanagement/v1/data-store-records \\\n"
            "    -q data-set-id=generated-analytics"
        ),
        "Let six hours pass": (
            f"nfsim call{where} POST /nfsim/v1/clock -d '{{\"advance\": 21600}}'"
        ),
        "Follow the traffic": f"nfsim tail{where}",
    }
