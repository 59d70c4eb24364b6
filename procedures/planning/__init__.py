"""From files to a checked plan."""

from .plan import Baseline, Plan
from .procedure import Procedure, load_procedure, shipped_procedures

__all__ = ["Baseline", "Plan", "Procedure", "load_procedure", "shipped_procedures"]
