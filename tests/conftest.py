"""Settings that make the whole suite quicker, and a fixture for tests that read no figure and no PDF."""

import gc
import os
from unittest.mock import patch

import pytest


@pytest.fixture(scope="session", autouse=True)
def _quick_session():
    # Everything imported so far lives to the end, so the garbage collector need not search it again.
    gc.freeze()
    gc.set_threshold(20_000)
    # No test cuts the power, and a run syncs after every reading. fstat still rejects a closed file.
    with patch.object(os, "fsync", os.fstat):
        yield


@pytest.fixture
def undrawn():
    """Reports get their text and their seals, but no figures, and the PDF is a placeholder."""
    with (
        patch("mirrorhop.records.reports.plots.Plotter.pictures", return_value=[]),
        patch("mirrorhop.records.reports.formats.pdf.pdf_document", return_value=b"undrawn"),
    ):
        yield
