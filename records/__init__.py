"""The record, its journal and seals, its reports, and the readers of saved sweeps."""

__all__ = ["content", "journal", "model", "reports", "ripple_plot", "seal", "sweeps"]
