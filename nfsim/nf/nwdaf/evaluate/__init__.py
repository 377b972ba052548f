"""Scoring models on a file, by the code that the NWDAF answers with. Nothing here needs a server.

Each task walks forward through the rows, and shows a model only those before the window.
"""
