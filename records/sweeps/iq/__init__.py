"""Readers for the I/Q samples that analysers and SDR programs save. None holds a whole file in memory."""

from .opening import is_capture, open_capture
from .recording import Recording
from .sigmf import write_sigmf

__all__ = ["Recording", "is_capture", "open_capture", "write_sigmf"]
