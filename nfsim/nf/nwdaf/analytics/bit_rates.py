"""Reading and writing the BitRate of TS 29.571."""

from decimal import Decimal

from nfsim.nf.nwdaf.analytics.figures import whole

_UNITS = ("bps", "Kbps", "Mbps", "Gbps", "Tbps")


def format_bit_rate(bits_per_second: float) -> str:
    """In whole bits, and in the largest unit that leaves a digit before the point."""
    bits = whole(bits_per_second)
    power = min((len(str(bits)) - 1) // 3, len(_UNITS) - 1)
    return f"{Decimal(bits).scaleb(-3 * power).normalize():f} {_UNITS[power]}"


def parse_bit_rate(rate: str) -> float:
    number, unit = rate.split()
    return float(f"{number}e{3 * _UNITS.index(unit)}")
