"""The functions that write a record, and the sitting that they share."""

__all__: list[str] = []
