"""What Nnwdaf_AnalyticsInfo adds to the plugin."""

from nfsim.nf.nwdaf.analytics_info import routes
from nfsim.plugin import Service

SERVICE = Service("analytics_info", apis=(routes.API,))
