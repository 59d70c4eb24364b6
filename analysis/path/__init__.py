"""The path by way of the mirror: its geometry and its budget."""
