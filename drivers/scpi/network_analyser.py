"""Vector network analysers, as group-delay analysers."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from ...configs.sweep import Sweep
from ..roles import GroupDelayAnalyser, SweepRequest
from ..runtime.context import Hookup
from . import replies
from .connection import Request
from .driver import ScpiDriver
from .session import Setpoint, frequency, level, stepped

_TRACE_NAME = "Mirrorhop"
_SWEEP_TIME_MARGIN = 2.5
"""A two-port calibration sweeps in both directions, and the stated time leaves out band changes."""


class ScpiNetworkAnalyser(ScpiDriver, GroupDelayAnalyser):
    """Takes complex S21 from a stepped sweep, as little-endian doubles.

    It is never reset: that would discard its calibration, and can switch its output on.
    """

    kind = "network analyser"

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._trace_from_setup = 0
        self._sweep_s = 0.0

    def trials(self) -> Iterator[Callable[[], object]]:
        start_hz, level_dbm = self.trial_value("frequency_hz"), self.trial_value("level_dbm")
        yield lambda: self.sweep(SweepRequest(start_hz, start_hz + 30e6, 1601, level_dbm, 10e3, 2e-4))

    def sweep(self, request: SweepRequest) -> Sweep:
        values = [
            frequency("start", request.start_hz),
            frequency("stop", request.stop_hz),
            Setpoint("points", request.points, relative=0.01),
            stepped("bandwidth", request.bandwidth_hz),
            Setpoint("dwell", round(request.dwell_s, 9), absolute=2e-5, relative=0.5),
            level("level", request.level_dbm),
        ]

        def operation() -> Sweep:
            if self._trace_from_setup != self.session.setup_count:
                self._select_trace()
            if self.session.differs([value for value in values if value.name != "points"]):
                # Between two of these settings the analyser would send where it was not asked to.
                self.session.switch(False)
            if self.session.differs(values):
                answer = self.session.apply(values, Request([self.command("sweep_time")]))
                self._sweep_s = min(max(replies.number(answer.fields[-1]), 0.0), 3600.0)
            self.session.switch(True)
            return self._take_sweep()

        return self.with_retries(operation)

    def _select_trace(self) -> None:
        listed = self.session.apply([], Request([self.command("traces")])).fields[-1]
        entries = listed.strip("\"'").upper().split(",")
        parameters = dict(zip(entries[::2], entries[1::2], strict=False))
        # A trace of an earlier run is used again, unless someone has made it measure something else.
        names = (f"{_TRACE_NAME}{number}" for number in count(1))
        name = next(one for one in names if parameters.get(one.upper(), "S21") == "S21")
        define = "" if name.upper() in parameters else self.command("define_trace", name=name)
        self.session.apply([], Request([define, self.command("select_trace", name=name)]))
        self._trace_from_setup = self.session.setup_count

    def _take_sweep(self) -> Sweep:
        points = round(self.session.number("points"))
        request = Request(
            [self.command("sweep"), "*OPC?"],
            busy_s=_SWEEP_TIME_MARGIN * self._sweep_s,
            trace_query=self.command("data"),
            trace_bytes=16 * points,
            status="reading",
        )
        pairs = replies.trace(self.session.apply([], request).block, "<f8", 2 * points)
        frequencies = np.linspace(self.session.number("start"), self.session.number("stop"), points)
        return Sweep(frequencies, pairs.view(np.complex128), "s21")
