"""The routes of Nnwdaf_MLModelMonitor (TS 29.520 5.6)."""

from nfsim.datatypes.nwdaf_monitor import MLModelMonitorNotify, MLModelMonitorReg, MLModelMonitorSub
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.uses import Use
from nfsim.nf.nwdaf import release
from nfsim.plugin import Api, Route

_USES = {
    ReportingInformation: {
        "sampRatio partitionCriteria": Use.no_effect("samples UEs, and a report is about a model"),
    },
}

API = Api(
    "nnwdaf-mlmodelmonitor",
    "Nnwdaf_MLModelMonitor",
    (
        Route(
            "POST",
            "/registrations",
            "CreateNWDAFMLModelMonitoringRegistration",
            lambda monitor, call: monitor.registrations.create(call),
            body=MLModelMonitorReg,
            responses={201: MLModelMonitorReg},
        ),
        Route(
            "DELETE",
            "/registrations/{registrationId}",
            "DeleteNWDAFMLModelMonitoringRegistration",
            lambda monitor, call: monitor.registrations.delete(call),
            responses={204: None},
        ),
        Route(
            "POST",
            "/subscriptions",
            "CreateNWDAFMLModelMonitoringSubscription",
            lambda monitor, call: monitor.subscriptions.create(call),
            body=MLModelMonitorSub,
            uses=_USES,
            responses={201: MLModelMonitorSub},
        ),
        Route(
            "PUT",
            "/subscriptions/{subscriptionId}",
            "UpdateNWDAFMLModelMonitoringSubscription",
            lambda monitor, call: monitor.subscriptions.replace(call),
            body=MLModelMonitorSub,
            uses=_USES,
            responses={200: MLModelMonitorSub},
        ),
        Route(
            "DELETE",
            "/subscriptions/{subscriptionId}",
            "DeleteNWDAFMLModelMonitoringSubscription",
            lambda monitor, call: monitor.subscriptions.delete(call),
            responses={204: None},
        ),
    ),
    version="1.0.2",
    specification=release.SPECIFICATION,
    callbacks={"myNotification": MLModelMonitorNotify},
)
