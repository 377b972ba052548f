"""The handlers of Nudsf_DataRepository, in a module for each kind of resource."""
