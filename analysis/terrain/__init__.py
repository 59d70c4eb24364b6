"""The terrain: its delay profile, the rotation, and the evidence that they make together."""
