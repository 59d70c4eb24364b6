import pytest
from pypdf import PdfReader
from theory_commands import run_command


def test_writes_one_page_for_the_system_and_echo(monkeypatch, capsys, tmp_path):
    out = tmp_path / "new" / "charts.PDF"
    options = [
        "--channels",
        "60",
        "--r",
        "-30 dB",
        "--flat",
        "--slot",
        "70 kHz",
        "--first-order",
        "--out",
        out,
    ]
    assert run_command(monkeypatch, capsys, "charts", *options)[0] == 0
    (page,) = PdfReader(out).pages
    for words in ("60 channels without pre-emphasis", "-30.0 dB", "70 kHz", "first order"):
        assert words in page.extract_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "charts.docx"], "ends in .pdf"),
        (["--r", "0"], "nothing to draw"),
        (["--first-order", "--out", "taken/charts.svg"], "cannot be written"),
    ],
)
def test_bad_input_exits_2_with_its_cause(monkeypatch, capsys, tmp_path, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").touch()
    code, _, err = run_command(monkeypatch, capsys, "charts", "--channels", "60", *options)
    assert code == 2
    assert message in err
