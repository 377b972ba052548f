"""The UDSF's handlers, a module for each kind of resource."""
