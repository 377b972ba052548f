"""The control API under /nfsim/v1, which lets tests in any language use the rig."""
