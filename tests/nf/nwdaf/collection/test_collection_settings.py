"""The settings of collection."""

import pytest

from nfsim import NfsimError, Simulator
from tests.support.collection import DCAF, Producer, nwdaf, observed, position, report
from tests.support.nwdaf import SETTINGS, UE1, UE2

YAML = """
nwdaf:
  subscribers:
    - {supi: imsi-001010000000001, gpsi: msisdn-491700000001, groups: 00000010-001-01-01}
  cells:
    - {mcc: 001, mnc: 01, cell_id: 000001e10, tac: 0010}
"""
CELL = {"cell_id": "000001001", "tac": "0001"}


async def test_bare_digits_in_yaml_keep_their_zeros(tmp_path):
    (tmp_path / "nfsim.yaml").write_text(YAML)
    settings = SETTINGS | {"nf": ["dcaf", "nwdaf"], "dcaf": DCAF}
    async with Simulator(config=tmp_path / "nfsim.yaml", **settings) as sim:
        cell = {"plmnId": {"mcc": "001", "mnc": "01"}, "nrCellId": "000001E10"}
        await report(sim.client, "msisdn-491700000001", locationRecords=[position(0, ncgi=cell)])
        assert await observed(sim, "ue-location", "supi groupId mcc mnc tac cellId") == [
            (0, UE1, "00000010-001-01-01", "001", "01", "0010", "000001e10")
        ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sources": [{"type": "pcf"}]}, r"sources\[0\].type"),
        ({"sources": [{"type": "amf", "api_root": "amf:80"}]}, "absolute http"),
        ({"sources": [{"type": "amf", "event": []}]}, "unknown setting.*events"),
        ({"sources": [{"type": "amf", "profile": "p"}]}, "profile is only for reports of af"),
        ({"sources": [{"type": "amf", "days": 1}]}, "only for an adrf source"),
        ({"sources": [{"type": "adrf"}]}, "needs the key 'of'"),
        ({"sources": [{"type": "upf", "period": 0}]}, r"sources\[0\].period"),
        ({"subscribers": [{"supi": UE1, "groups": ["staff"]}]}, r"subscribers\[0\].groups"),
        ({"subscribers": [{"supi": UE1}, {"supi": UE2, "ids": [UE1]}]}, f"lists {UE1} more than"),
        ({"cells": [CELL | {"cell_id": "1001"}]}, r"cells\[0\].cell_id"),
        ({"cells": [CELL | {"mcc": "001"}]}, "both mcc and mnc"),
        ({"cells": [CELL | {"lat": 50}]}, "both lat and lon"),
        ({"cells": [CELL, CELL]}, "lists 000001001 more than once"),
    ],
)
def test_a_mistake_names_its_key(settings, message):
    with pytest.raises(NfsimError, match=message):
        Simulator(["nwdaf"], nwdaf=settings)


@pytest.mark.parametrize(
    ("settings", "warned"),
    [
        ({"host": "0.0.0.0"}, True),
        ({"host": "0.0.0.0", "api_root": "http://127.0.0.1:1"}, False),
        ({}, False),
    ],
)
async def test_a_wildcard_host_with_a_source_elsewhere_warns(caplog, settings, warned):
    async with Producer() as amf, nwdaf({"type": "amf", "api_root": amf.url}, **settings):
        assert ("set --api-root" in caplog.text) is warned
