"""Commissioning of microwave links that use a passive reflector."""
