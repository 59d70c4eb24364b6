"""What a step is handed: the bench, its log, and what is known of the link."""

from .bench import Bench, Setup
from .evidence import RunEvidence
from .manual_actions import ManualActions
from .step_log import StepLog

__all__ = ["Bench", "ManualActions", "RunEvidence", "Setup", "StepLog"]
