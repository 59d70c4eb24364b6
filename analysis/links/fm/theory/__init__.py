"""The noise that echoes cause on an FDM-FM link. `analysis.theory` offers it to programs."""
