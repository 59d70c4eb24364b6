"""Settings that make the whole suite quicker, and a fixture for tests that read no figure and no PDF."""

import gc
import os
from functools import lru_cache
from unittest.mock import patch
from uuid import uuid4

import pytest
import yaml

LONGEST_FILES = ("test_manual.py", "test_packaging.py")


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="break each exchange of a run in every way")


def pytest_collection_modifyitems(items):
    """Start the longest tests first, so that no core idles while the last of them ends."""
    items.sort(key=lambda item: item.path.name not in LONGEST_FILES)


def _remembering(parse):
    """PyYAML's parser is slow, and the tests read the same few small files thousands of times."""
    events = lru_cache(maxsize=64)(lambda text, loader: tuple(parse(text, loader)))

    def parse_once(text, Loader):  # noqa: N803
        try:
            return iter(events(text, Loader)) if len(text) < 10_000 else parse(text, Loader)
        except Exception:
            return parse(text, Loader)  # The reader must meet the error at its place in the file.

    return parse_once


@pytest.fixture(scope="session", autouse=True)
def _quick_session():
    # Everything imported so far lives to the end, so the garbage collector need not search it again.
    gc.freeze()
    gc.set_threshold(20_000)
    # No test cuts the power, and a run syncs after every reading. fstat still rejects a closed file.
    with patch.object(os, "fsync", os.fstat), patch.object(yaml, "parse", _remembering(yaml.parse)):
        yield


@pytest.fixture
def undrawn():
    """Reports get their text and their seals, but no figures, and the PDF is a placeholder."""
    with (
        patch("mirrorhop.records.reports.plots.Plotter.pictures", return_value=[]),
        patch("mirrorhop.records.reports.formats.pdf.pdf_document", return_value=b"undrawn"),
    ):
        yield


@pytest.fixture(scope="session", autouse=True)
def _state_of_shared_fixtures(tmp_path_factory):
    with patch.dict(os.environ, MIRRORHOP_STATE_DIR=str(tmp_path_factory.mktemp("state"))):
        yield


@pytest.fixture(autouse=True)
def _own_state(_state_of_shared_fixtures, monkeypatch):
    """No test meets another's locks, or a mirror that another left away. The folder is made when needed."""
    monkeypatch.setenv("MIRRORHOP_STATE_DIR", f"{os.environ['MIRRORHOP_STATE_DIR']}/{uuid4().hex}")
