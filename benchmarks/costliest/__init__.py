"""The costliest legal request of every operation, and what it does to other clients."""
