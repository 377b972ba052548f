"""Naf_EventExposure (TS 29.517), within the Data Access Profiles of TS 26.532."""
