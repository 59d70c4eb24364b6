"""From a sweep to a delay profile."""
