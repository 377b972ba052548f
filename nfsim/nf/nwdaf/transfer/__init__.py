"""Moving analytics subscriptions between NWDAFs (TS 29.520 4.2.2.5, 4.3.2.3; TS 23.288 6.1B)."""
