"""What every driver runs within: its context, the caps, the interlock, typed readings and reconnection."""

__all__ = ["caps", "context", "interlock", "sheet"]
