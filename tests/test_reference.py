"""The manual's two reference pages say what the code says."""

import re

import pytest

import core
from app.cli import main
from docs import generate

PAGES = generate.pages()


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_page_is_current(path):
    is_current = path.read_text("utf-8") == PAGES[path]
    assert is_current, "Run: python3 run.py reference"


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_its_contents_lead_to_its_headings(path):
    headings = re.findall(r"^##+ (.*)", PAGES[path], re.MULTILINE)
    anchors = {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}
    assert set(re.findall(r"\]\(#(.*?)\)", PAGES[path])) == anchors


def test_no_word_of_a_docstring_is_lost():
    from core.risk import backtest, risk_run

    for call in (backtest, risk_run):
        words = re.findall(r"\w+", call.__doc__.replace("Examples\n", ""))
        assert (
            re.findall(
                r"\w+",
                " ".join(generate.described(call)[1:])
                .replace("```text", "")
                .replace("```pycon", ""),
            )
            == words
        )


def test_every_flag_is_explained():
    assert re.findall(r"^.*\|  \|$", generate.commands(), re.MULTILINE) == []


def test_the_command_prints_its_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"drawdown {core.__version__}\n"
