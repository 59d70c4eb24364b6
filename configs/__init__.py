"""Quantities, the FDM standards, and the files that users write."""
