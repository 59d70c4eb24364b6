"""SCPI as an instrument sees it: syntax, headers, parameters and the error queue."""
