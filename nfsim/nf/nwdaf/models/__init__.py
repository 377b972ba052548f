"""Finding the models that users bring, and running them so that they can harm only one answer."""
