"""Starting, resetting, restoring and stopping the plugins, and moving the clock."""
