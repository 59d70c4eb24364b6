"""From figures and limits to a verdict."""
