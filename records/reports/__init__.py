"""Every report, drawn from one record."""
