"""What each column accepts, and what it stores."""

from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfsim.datatypes.times import DateTime
from tests.support.nwdaf_input import AMF, KINDS

TYPES = {name: column for kind in KINDS.values() for name, column in kind.columns.items()}

NOON = 1_893_499_200_000_000  # 2030-01-01T12:00:00Z
HOUR = 3_600_000_000


@pytest.mark.parametrize(
    ("column", "value", "expected"),
    [
        ("time", "2030-01-01T12:00:00Z", NOON),
        ("time", "2030-01-01 12:00:00", NOON),
        ("time", "2030-01-01 12:00", NOON),
        ("time", "2030/1/1 9:00:00 UTC", NOON - 3 * HOUR),
        ("time", "02.01.2030 12:00", NOON + 24 * HOUR),
        ("time", "2030-01-01", NOON - 12 * HOUR),
        ("time", "2030-01-01T13:00:00+01:00", NOON),
        ("time", "2030-01-01 06:30:00 -0530", NOON),
        ("time", "2030-01-01 14:00:00+02", NOON),
        ("time", "2030-01-01 12:00:00,25", NOON + 250_000),
        ("time", "2030-01-01T12:00:00.123456789Z", NOON + 123_456),
        ("time", 1_893_499_200, NOON),
        ("time", 1_893_499_200_001, NOON + 1_000),
        ("time", "1893499200000.5", NOON + 500),
        ("time", NOON + 1, NOON + 1),
        ("time", f"{NOON + 1}999", NOON + 1),
        ("time", DateTime(NOON), NOON),
        ("time", "1893499200,5", NOON + 500_000),
        ("time", datetime(2030, 1, 1, 12), NOON),
        ("time", datetime(2030, 1, 1, 14, tzinfo=timezone(timedelta(hours=2))), NOON),
        ("load", "1.25E+1", 12.5),
        ("load", "45%", 45),
        ("load", np.int64(45), 45),
        ("ulVol", "1200.0", 1_200),
        ("mcc", "001", "001"),
        ("mcc", 208, "208"),
        ("mnc", "001", "001"),
        ("mnc", "01", "01"),
        ("tac", "00A1", "00a1"),
        ("cellId", "0x1A", "00000001a"),
        ("cellId", "EUTRA:1A", "eutra:000001a"),
        ("cellId", "1a@000007ED9D5", "00000001a@000007ed9d5"),
        ("cellId", "000001e10", "000001e10"),
        ("gnbId", "1", "000001"),
        ("nfInstanceId", AMF.upper(), AMF),
        ("nfType", "amf", "AMF"),
        ("event", "Wakeup", "WAKEUP"),
        ("dnn", "Internet", "internet"),
        ("appId", "007", "007"),
        ("appId", "é b'; --", "é b'; --"),
        ("active", "FALSE", 0),
        ("active", True, 1),
        ("ueThroughput", "1.5 Mbps", 1_500_000),
        ("ueThroughput", 800, 800),
        ("remoteAddr", "2001:DB8:0::1", "2001:db8::1"),
        ("remoteAddr", "::ffff:192.0.2.1", "192.0.2.1"),
        (
            "groupId",
            "0000000B-001-01-01|0000000a-001-01-01",
            "0000000a-001-01-01 0000000b-001-01-01",
        ),
        ("groupId", ["0000000a-001-01-01"], "0000000a-001-01-01"),
    ],
)
def test_accepted(column, value, expected):
    assert TYPES[column].read(value, ".") == expected


@pytest.mark.parametrize(
    ("column", "value", "reason"),
    [
        ("time", "01/02/2030 12:00", "ambiguous"),
        ("time", "2030-02-30 12:00", "not a time that exists"),
        ("time", "2030-01-01 12:00 CET", "must be a time"),
        ("time", "12:00", "must be a time"),
        ("time", 10**20, "not plausible"),
        ("time", "47484.5", "day numbers"),
        ("time", "20300101", "not plausible"),
        ("time", "0001-01-01T00:00:00+01:00", "years 1 to 9999"),
        ("load", -0.1, "from 0 to 100"),
        ("load", "100.1", "from 0 to 100"),
        ("load", "1e999", "from 0 to 100"),
        ("load", "nan", "must be a number"),
        ("load", True, "must be a number"),
        ("mos", 5.1, "from 0 to 5"),
        ("sst", 256, "from 0 to 255"),
        ("ulVol", 1.5, "whole number"),
        ("ulVol", 2**64, "whole number"),
        ("ulVol", "1,234,567", "thousands"),
        ("mcc", 1, "leading zeros"),
        ("mnc", "1", "leading zeros"),
        ("tac", "1", "leading zeros"),
        ("sd", "10203", "leading zeros"),
        ("cellId", 16, "decimal or hex"),
        ("cellId", "1.00E+10", "hex digits"),
        ("cellId", "1000000000", "up to 9"),
        ("cellId", "eutra:10000000", "up to 7"),
        ("cellId", "1@7ed9d5", "11 hex digits"),
        ("nfInstanceId", "amf-1", "UUID"),
        ("event", "SLEEP", "one of WAKEUP"),
        ("active", "maybe", "true or false"),
        ("ueThroughput", "5 MB/s", "must be a number"),
        ("remoteAddr", "example.org", "IPv4 or IPv6"),
        ("groupId", "staff", "internal group ids"),
        ("supi", "a\0b", "control character"),
        ("appId", "a\u00a0b", "no-break"),
        ("supi", "x" * 1_001, "longer than"),
    ],
)
def test_refused(column, value, reason):
    with pytest.raises(ValueError, match=reason):
        TYPES[column].read(value, ".")


@pytest.mark.parametrize(
    ("column", "text", "mark", "expected"),
    [
        ("duration", "1.250", ".", 1.25),
        ("duration", "1,250", ",", 1.25),
        ("duration", "1,250", ".", None),
        ("duration", "1.250", ",", None),
        ("duration", "1.250", "", None),
        ("duration", "0.250", ",", 0.25),
        ("duration", "1.25", ",", 1.25),
        ("load", "1.250", ",", 1.25),  # 1250 is no percentage
        ("ulVol", "1,000", ",", None),
        ("ulVol", "1,000", ".", None),
    ],
)
def test_three_decimals_are_refused_where_they_could_be_thousands(column, text, mark, expected):
    if expected is None:
        with pytest.raises(ValueError, match="ambiguous"):
            TYPES[column].read(text, mark)
    else:
        assert TYPES[column].read(text, mark) == expected


ANY = st.integers() | st.floats() | st.booleans() | st.text("0123456789.,-+eE:T /%", min_size=1)


@given(ANY | st.lists(ANY, max_size=2))
def test_any_value_is_refused_or_fits_the_store(value):
    for kind in TYPES.values():
        try:
            found = kind.read(value, ",")
        except ValueError:
            continue
        assert found is None or isinstance(found, str) or abs(found) < 2**63
