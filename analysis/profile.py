"""The delay profile, for programs that build on mirrorhop."""

from .terrain.profile import DelayProfile, PatchEstimate, Scatterers

__all__ = ["DelayProfile", "PatchEstimate", "Scatterers"]
