"""The simulator's clock, and the deadlines that fire by it."""
