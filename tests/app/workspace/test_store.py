import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from app import settings
from app.analysis.portfolio import inputs_of
from app.workspace import Workspace, schema
from app.workspace.series import pack
from core.data.options import Options
from core.data.yahoo.rates import closing_rates
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit
from core.portfolio.valuation import evaluate
from tests.helpers import history, random_prices

SAMPLES = Path(__file__).parent / "formats"


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def names(workspace):
    with workspace.reading() as contents:
        return [*contents.series(), *(each.definition.name for each in contents.portfolios())]


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspace(tmp_path)
    with workspace.changing() as changes:
        changes.put_series(history("A", (1, 2)))
    return workspace


@pytest.mark.parametrize("zone", [None, "UTC", "Asia/Tokyo", -18000])
def test_everything_survives_a_restart_bit_for_bit(tmp_path, zone):
    name = "x'); DROP TABLE series; --"
    prices = history(name, random_prices(1)["A"].tz_localize(zone), currency="EUR", source="é.csv")
    portfolio = Portfolio(name, holdings={name: 1 / 3}, cash_rate=0.1 + 0.2, start="2020-01-01")
    with Workspace(tmp_path).changing() as changes:
        changes.put_series(prices)
        id = changes.put_portfolio(portfolio)
    with Workspace(tmp_path).reading() as contents:
        assert contents.portfolio(id).definition == portfolio
        found = contents.history(contents.series()[name])
    pd.testing.assert_frame_equal(found.frame, prices.frame, check_exact=True, check_freq=False)
    assert (found.currency, found.source) == ("EUR", "é.csv")


def test_a_failed_change_leaves_nothing_behind(workspace):
    def change():
        with workspace.changing() as changes:
            changes.delete_series("A")
            changes.put_portfolio(Portfolio("P", holdings={"A": 1}))
            changes.put_portfolio(Portfolio("P", holdings={"A": 1}))

    with pytest.raises(InputError, match="already a portfolio named 'P'"):
        change()
    assert names(workspace) == ["A"]


def test_an_id_is_never_used_twice(workspace):
    with workspace.changing() as changes:
        first = changes.put_portfolio(Portfolio("P", holdings={"A": 1}))
        changes.delete_portfolio(first)
        assert changes.put_portfolio(Portfolio("Q", holdings={"A": 1})) != first


@pytest.mark.parametrize("version", range(1, len(schema.MIGRATIONS) + 1))
def test_a_workspace_of_each_format_opens_whole(tmp_path, version):
    run_sql(tmp_path / "workspace.sqlite", (SAMPLES / f"format-{version}.sql").read_text("utf-8"))
    with Workspace(tmp_path).reading() as contents:
        series, ends = contents.series(), {}
        for saved in contents.portfolios():
            inputs = inputs_of(saved.definition, series)
            histories = {each.name: contents.history(each) for each in inputs}
            records = {key: contents.records.table(key) for key in [saved.definition.record] if key}
            found = evaluate(saved.definition, histories, records)
            ends[saved.definition.name] = found.ledger.value.iloc[-1]
        assert str(contents.history(series["Bars"]).close.index[0]) == "2024-01-02 09:30:00-05:00"
        assert contents.closing_hours() == ({"Stock": 16.5} if version > 1 else {})
        if version > 2:
            assert contents.monitoring.limits()[1].levels == {"drawdown": Limit(0.09, 0.05)}
            assert [each.note for each in contents.monitoring.crossings()] == ["Seen"]
            assert (
                judged := contents.monitoring.watched()[1, "drawdown"].judgement
            ).level == "breach"
            assert judged.seen == "2024-01-04"
            assert contents.links()["Pension"].options == Options("account", dates="day-first")
            assert contents.setting("refresh minutes") == 60
        if version > 3:
            # Ten units that gained 1 each, and a dividend of 0.25 in today's shares.
            assert (ends.pop("Traded"), ends.pop("Dated")) == approx((101.25, 102))
            split = series["Split"]
            assert contents.history(split).close.tolist() == [50, 51, 50, 51]
            assert contents.original(split).close.tolist() == [100, 102, 50, 51]
            assert contents.review.rows(*contents.review.revisions())[0]["close"].tolist() == [101]
            assert [each.note for each in contents.review.answers()] == ["By notice"]
            assert (split.exchange, [e.name for e in contents.bin.entries()]) == ("XNYS", ["Gone"])
    assert ends == approx({"Weights": 90.5, "Units": 1400, "Account": 75})


def test_stored_exchange_rates_are_dated_as_new_downloads_are(tmp_path):
    closes = random_prices(2, 90)["A"].drop(pd.to_datetime(["2019-12-25", "2020-02-04"]))
    bars = pd.DataFrame({"open": closes * 1.0001, "close": closes})
    bars.iloc[7, 0], bars.iloc[20, 0] = float("nan"), bars.iloc[19, 0]
    zone, columns, stamps, figures = pack(bars)
    run_sql(tmp_path / "workspace.sqlite", (SAMPLES / "format-3.sql").read_text("utf-8"))
    with closing(sqlite3.connect(tmp_path / "workspace.sqlite")) as database, database:
        database.execute(
            "INSERT INTO series VALUES (?1,'fx','','yahoo',?1,'1d','','',88,'','',?2,?3,?4,?5)",
            ("GBPUSD=X", zone, columns, stamps, figures),
        )
        failed = '{"at": "2024-01-05T07:00:00+00:00", "failures": {"GBPUSD=X": "Down."}}'
        database.execute("REPLACE INTO settings VALUES ('last refresh', ?)", (failed,))
    with Workspace(tmp_path).reading() as contents:
        info = contents.series()["GBPUSD=X"]
        assert contents.history(info).close.to_dict() == closing_rates(bars).to_dict()
    assert (info.first, info.observations, info.failure) == ("2019-11-12", 87, "Down.")


def test_a_flipped_bit_in_stored_prices_is_never_a_figure(workspace):
    run_sql(workspace.path, "UPDATE series SET figures = x'000000000000f03f0000000000000840'")
    with (
        pytest.raises(InputError, match="prices of A are damaged"),
        workspace.reading() as contents,
    ):
        contents.history(contents.series()["A"])


def test_a_migration_runs_once_and_leaves_a_backup(workspace, tmp_path, monkeypatch):
    def shout(database):
        database.execute("UPDATE series SET name = name || '!'")

    version = len(schema.MIGRATIONS)
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, shout])
    Workspace(tmp_path)
    assert names(Workspace(tmp_path)) == ["A!"]
    with closing(sqlite3.connect(tmp_path / f"workspace.format-{version}.sqlite")) as backup:
        assert backup.execute("SELECT name FROM series").fetchall() == [("A",)]


def test_a_failed_migration_changes_nothing(workspace, tmp_path, monkeypatch):
    def broken(database):
        database.execute("DROP TABLE series")
        database.execute("nonsense")

    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, broken])
        with pytest.raises(InputError, match="Nothing was changed"):
            Workspace(tmp_path)
    assert names(Workspace(tmp_path)) == ["A"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: run_sql(path, "PRAGMA user_version = 99"), "has format 99"),
        (lambda path: run_sql(path, "PRAGMA application_id = 1"), "not a Drawdown Monitor"),
        (lambda path: path.write_text("notes " * 99), "not a database"),
    ],
)
def test_a_file_that_cannot_be_read_is_left_alone(workspace, tmp_path, spoil, message):
    spoil(workspace.path)
    before = workspace.path.read_bytes()
    with pytest.raises(InputError, match=message):
        Workspace(tmp_path)
    assert workspace.path.read_bytes() == before


def test_the_home_can_be_moved(monkeypatch, tmp_path):
    monkeypatch.setenv("DRAWDOWN_HOME", str(tmp_path))
    assert settings.home() == tmp_path.resolve()
    monkeypatch.delenv("DRAWDOWN_HOME")
    assert settings.home().name == "drawdown-monitor"
