import json
import socket

import pytest
from pytest import approx

from app import settings
from app.cli import main


@pytest.fixture
def summary(tmp_path, capsys):
    def run(text, *flags):
        path = tmp_path / "prices.csv"
        path.write_text(text, encoding="utf-8")
        status = main(["summary", str(path), *flags])
        return status, *capsys.readouterr()

    return run


def test_json_has_the_agreed_sp500_values(summary, sp500):
    status, output, _ = summary(sp500.to_csv(), "--json")
    assert status == 0
    assert json.loads(output) == [
        {
            "name": "Close",
            "kind": "prices",
            "left_out": [],
            "start": "1999-01-04",
            "end": "2018-12-31",
            "observations": 5031,
            "max_drawdown": approx(0.56775388, abs=5e-9),
            "current_drawdown": approx(1 - sp500.iloc[-1] / sp500.max()),
            "annual_return": approx(0.03639554, abs=5e-9),
            "episodes": 129,
            "periods_per_year": 252,
            "notes": [],
        }
    ]


def test_returns_are_reported_on_the_files_own_rows(summary):
    rows = "".join(f"2023-{month:02},1\n" for month in range(1, 13))
    (row,) = json.loads(summary("Month,Fund\n" + rows, "--returns", "percent", "--json")[1])
    assert (row["start"], row["observations"]) == ("2023-01-31", 12)
    assert row["annual_return"] == approx(0.1268, abs=5e-5)


def test_text_shows_the_figures_and_the_notes_of_the_chosen_columns(summary):
    text = "Date,A,B\n2024-01-02,100,1\n2024-01-03,102,-1\n2024-01-04,51,1\n"
    status, output, _ = summary(text, "--column", "A")
    assert status == 0
    assert "50.00%" in output
    assert "2024-01-04: likely a 2-for-1 split" in output


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("date,price\n2024-01-02,1\n2024-01-03,abc\n", [], "Line 3, column 'price': 'abc'"),
        ("date,r\n2024-01-02,-1\n2024-01-03,2\n", [], "--returns percent"),
        ("date,p\n01/02/2024,1\n01/03/2024,2\n", [], "--dates day-first"),
        ("date;p\n2024-01-02;1,234\n2024-01-03;1,235\n", [], "--decimal point"),
        (
            "date,r\n2024-01-02,-5\n2024-01-03,2\n",
            ["--returns", "fraction"],
            "loss of 100% or more",
        ),
        ("date,p\n2024-01-02,1\n2024-01-03,2\n", ["--column", "q"], "no series 'q'. It has p"),
        ("", ["--returns", "log"], "invalid choice"),
    ],
)
def test_bad_input_is_one_line_and_status_2(summary, text, flags, message):
    status, output, error = summary(text, *flags)
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert message in error


def test_a_missing_file_is_named(capsys, tmp_path):
    assert main(["summary", str(tmp_path / "nowhere.csv")]) == 2
    assert "nowhere.csv" in capsys.readouterr().err


def test_a_port_in_use_is_reported(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["--port", str(taken.getsockname()[1]), "--no-browser"]) == 2
    assert "choose another --port" in capsys.readouterr().err


def test_the_size_of_the_cache_comes_from_the_environment(desk, monkeypatch):
    monkeypatch.setenv("DRAWDOWN_CACHE_MB", "4000")
    assert settings.cache_bytes() == 4 * 10**9
    monkeypatch.setenv("DRAWDOWN_CACHE_MB", "4 GB")
    status, said = desk.run("check")
    assert (status, "DRAWDOWN_CACHE_MB must be a whole number" in said) == (2, True)
