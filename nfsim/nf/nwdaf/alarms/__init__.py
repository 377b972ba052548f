"""The alarms of abnormal behaviour one by one: explained, or replayed without a server."""
