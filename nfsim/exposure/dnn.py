"""How DNNs are compared (TS 23.003 9.1 and 9A).

Case does not count. A DNN without an operator identifier equals the same network identifier with
any, and two that have an operator identifier must have the same.
"""

import re
from collections.abc import Iterable

from nfsim.datatypes.base import Opt

_OPERATOR = re.compile(r"\.mnc[0-9]{3}\.mcc[0-9]{3}\.gprs\Z")


class Dnns:
    """The DNNs that a filter asks for. False if there are none, and then every DNN matches."""

    def __init__(self, asked: Opt[Iterable[str]]) -> None:
        self._exact = {dnn.lower(): dnn for dnn in asked or ()}
        self._by_network = {self.network_identifier(dnn): dnn for dnn in self._exact.values()}

    def __bool__(self) -> bool:
        return bool(self._exact)

    @staticmethod
    def network_identifier(dnn: str) -> str:
        """In lower case, without any operator identifier. DNNs that match have the same."""
        return _OPERATOR.sub("", dnn.lower())

    def find(self, dnn: str | None) -> str | None:
        """The asked DNN that `dnn` matches, as the filter spells it. `dnn` if none is asked."""
        if dnn is None or not self:
            return dnn
        lower = dnn.lower()
        return (
            self._exact.get(lower)
            or self._exact.get(_OPERATOR.sub("", lower))
            or self._by_network.get(lower)
        )

    def admit(self, dnn: str | None) -> bool:
        """Whether a DNN is among these. An empty list admits any."""
        return not self or self.find(dnn) is not None

    def asked(self, dnn: str | None) -> str | None:
        """Like `find`, for results that name a DNN only if the filter does."""
        return self.find(dnn) if self else None
