"""Readers for saved sweeps."""
