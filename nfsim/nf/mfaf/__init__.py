"""The Messaging Framework Adaptor Function (TS 29.576)."""
