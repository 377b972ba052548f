"""The ten analytics, a module each, and what they share. `catalogue` lists them."""
