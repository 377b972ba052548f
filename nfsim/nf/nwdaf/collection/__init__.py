"""Collection: subscribing at other NFs, and turning what they report into observations.

`collector` decides which subscriptions the NWDAF holds, and `requests` builds them. `receiver` gets
their reports. `intake` drops the duplicates, and has the `from_*` modules turn the rest into rows.
"""
