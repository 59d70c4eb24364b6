"""Commands, progress, prompts and exit codes. Wires the other packages together."""
