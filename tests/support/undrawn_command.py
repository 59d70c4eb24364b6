"""The `mirrorhop` command for a test's own process. As with the fixture `undrawn`, it draws nothing.

The two modules are replaced whole, since importing matplotlib takes longer than a short run.
"""

import sys
from types import SimpleNamespace

from mirrorhop.cli.main import main

plotter = SimpleNamespace(pictures=lambda plot: [], failures=[])
sys.modules["mirrorhop.records.reports.plots"] = SimpleNamespace(Plotter=lambda mark: plotter)
sys.modules["mirrorhop.records.reports.formats.pdf"] = SimpleNamespace(pdf_document=lambda view: b"undrawn")
main()
