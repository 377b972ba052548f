"""The NWDAF's input: how observations arrive, how they are stored, and how to read them."""
