"""What becomes of the attributes that this API treats otherwise than their types declare."""

from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.uses import Use
from nfsim.nf.nwdaf.analytics.attributes import QUESTION_USES, ServiceUses

_USES = {
    **QUESTION_USES,
    ReportingInformation: {
        "grpRepTime": Use.no_effect("groups the reports of UEs, and a model is none", default=0),
    },
}
USES = ServiceUses("model_uses", _USES)
