"""Nnwdaf_EventsSubscription (TS 29.520 4.2): analytics that are notified to a consumer."""
