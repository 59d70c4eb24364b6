"""Readers for the sweeps that instruments save."""

from .iq import is_capture, open_capture, write_sigmf
from .read import read_sweep, read_typed_sweep

__all__ = ["is_capture", "open_capture", "read_sweep", "read_typed_sweep", "write_sigmf"]
