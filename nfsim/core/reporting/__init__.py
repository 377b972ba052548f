"""What NFs that report events have in common."""
