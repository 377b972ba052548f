"""What every other layer uses: JSON documents, settings, errors and background tasks."""
