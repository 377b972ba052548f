"""A DataReportingConfiguration as both the provider and the data collection clients see it."""

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.settings import DcafSettings

RULES = ("dataSamplingRules", "dataReportingConditions", "dataReportingRules")
LISTS = ("dataAccessProfiles", *RULES)


def with_defaults(configuration: Object, settings: DcafSettings) -> Object:
    """Add what the server supplies: the default reporting condition, and `contextIds`."""
    if not configuration.get("dataReportingConditions"):
        interval = {"type": "INTERVAL", "period": settings.report_interval}
        configuration = configuration | {"dataReportingConditions": [interval]}
    context = {"contextIds": [configuration["dataReportingConfigurationId"]]}
    return configuration | {
        name: [rule | context for rule in configuration[name]]
        for name in RULES
        if name in configuration
    }
