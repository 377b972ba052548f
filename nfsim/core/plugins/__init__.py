"""What a plugin declares, what it is given, and how it is found."""
