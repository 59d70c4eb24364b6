"""One module for each family of simulated instruments."""
