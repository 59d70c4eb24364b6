"""The procedure format, its steps and the runner."""
