"""Echoes from the ripple of a sweep."""
