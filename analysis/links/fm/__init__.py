"""FDM-FM links, on which an echo makes intermodulation noise."""
