"""Sending notifications: the outbox table, and the dispatcher that empties it."""
