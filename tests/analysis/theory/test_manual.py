import doctest
import re
from pathlib import Path

from theory_commands import run_command

PAGE = Path(__file__).parents[3] / "docs" / "theory.md"


def test_the_python_examples_print_what_the_page_shows():
    failed, attempted = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert attempted > 0
    assert failed == 0


def test_predict_prints_what_the_page_shows(monkeypatch, capsys):
    examples = re.findall(r"\$ mirrorhop (predict .*)\n([^`]*)```", PAGE.read_text(encoding="utf-8"))
    assert examples
    for command, shown in examples:
        assert run_command(monkeypatch, capsys, *command.split()) == (0, shown, "")
