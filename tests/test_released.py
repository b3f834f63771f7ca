"""What was released keeps working. A later release may add to it, and take nothing away.

Only public entry points are used, so that any rewrite behind them is held to the same promise.
"""

import inspect
import io
import json
import os
import pkgutil
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import requests
from arch.data import nasdaq, sp500

from app.cli import main
from core import copulas, crash, drawdown, forecast, leadtime, portfolio, protection, risk
from core import volatility as vol
from core.errors import InputError

LINES = (Path(__file__).parent / "released.txt").read_text("utf-8").splitlines()
CALLS = dict(line[:-1].split("(", 1) for line in LINES if line.startswith("core."))
USAGES = {line.split()[1]: line for line in LINES if line.startswith("drawdown ")}
PAGES = {
    "/": "Overview",
    "/limits": "Limits",
    "/drawdown": "Drawdown",
    "/outlook": "Outlook",
    "/lead-times": "Lead times",
    "/bull-and-bear": "Bull and bear",
    "/cross-section": "Cross-section",
    "/crash-clock": "Crash clock",
    "/risk-models": "Risk models",
    "/dependence": "Dependence",
    "/protection": "Protection",
    "/allocation": "Allocation",
    "/portfolios": "Portfolios",
    "/data": "Data",
}
PASSWORD = "correct horse"
SECONDS = 120  # the deadline of each wait


def has(found, names):
    """The columns of a table, the keys of a mapping, or else the attributes."""
    present = found if isinstance(found, dict | pd.DataFrame | pd.Index) else dir(found)
    assert [name for name in names.split() if name not in present] == []


@pytest.fixture(scope="module")
def pair():
    return pd.DataFrame({"A": sp500.load()["Close"], "B": nasdaq.load()["Close"]})


@pytest.fixture(scope="module")
def returns(pair):
    return pair.pct_change()[-355:]


@pytest.mark.parametrize("name", CALLS)
def test_a_call_keeps_its_parameters(name):
    package, _, short = name.rpartition(".")
    assert short in pkgutil.resolve_name(package).__all__
    released = inspect.signature(eval(f"lambda {CALLS[name]}: None")).parameters
    now = inspect.signature(pkgutil.resolve_name(name)).parameters
    kept = [each.replace(annotation=each.empty) for each in now.values() if each.name in released]
    assert kept == list(released.values())
    positional = [each.name for each in kept if each.kind is each.POSITIONAL_OR_KEYWORD]
    assert list(now)[: len(positional)] == positional
    assert all(each.default is not each.empty for each in now.values() if each.name not in released)


def test_bad_input_is_a_value_error():
    assert issubclass(InputError, ValueError)
    with pytest.raises(InputError):
        drawdown.underwater(pd.Series([1.0, 0.0]))


def test_results_of_drawdown_and_portfolio(pair):
    prices, weights = pair["A"], {"A": 0.6, "B": 0.3}
    assert drawdown.underwater(prices).index.equals(prices.index)
    has(drawdown.underwater(pair), "A B")
    has(drawdown.episodes(pair), "series peak trough recovery depth observations to_trough days")
    tails = drawdown.cdar(prices), drawdown.dar(prices, 22), drawdown.ced(prices, 22)
    assert all(isinstance(each, float) for each in tails)
    for rule in ("never", "daily", "monthly", "quarterly", "yearly"):
        value = portfolio.value(pair, weights, rule)
        assert (value.iloc[0], value.attrs["notes"]) == (1, [])
    has(portfolio.contributions(pair, weights, "2008-01-02", "2009-01-02").index, "A B")
    assert portfolio.time_weighted(prices, prices[5:6] / 10).iloc[0] == 1


def test_results_of_leadtime(pair):
    table = leadtime.lead_times(pair["A"])
    has(table, "drawdown drawup since_max since_min")
    chain = leadtime.fit_chain(table["since_max"], 22)
    for name in ("transition", "marginal", "ergodic", "duration", "survival", "visits"):
        assert getattr(chain, name).index.tolist() == list(range(23))
    assert set(leadtime.turning_points(pair["A"])) == {"peak", "trough"}


@pytest.mark.parametrize(("dist", "more"), [("normal", ""), ("t", "nu"), ("skewt", "nu skew")])
def test_results_of_garch(returns, dist, more):
    found = vol.rolling_garch(returns["A"], 350, dist)
    has(found, f"mu omega alpha beta volatility loglik converged {more}")


def test_results_of_msm_and_wismc(pair, returns):
    centred = returns["A"] - returns["A"].mean()
    assert isinstance(vol.msm_loglik(centred, 2, 1.4, 0.01, 3, 0.5), float)
    fit = vol.fit_msm(centred, 2)
    has(fit, "params std_errors loglik aic bic converged volatility components uniforms")
    has(fit, "cdf pdf quantile")
    assert len(fit.forecast_volatility(steps=3)) == 3
    assert np.size(fit.simulate(steps=3, paths=2, seed=0)) == 6
    has(vol.choose_msm(centred, [2]), "m0 sigma b gamma_k loglik aic bic converged chosen")
    chain = vol.fit_wismc(np.log(pair["A"]).diff())
    arrays = chain.grid, chain.transition, chain.mean_sojourn
    arrays += chain.kernel(longest=3), chain.simulate(length=5, seed=0)
    assert all(isinstance(each, np.ndarray) for each in arrays)


def test_results_of_copulas(returns):
    uniforms = returns.rank() / (len(returns) + 1)
    fit = copulas.fit_copula(uniforms, "clayton")
    has(fit, "loglik aic bic")
    for copula in (fit, copulas.make_copula("clayton", **fit.params)):
        has(copula, "params tail_dependence density cdf conditional")
        assert len(copula.sample(size=3, seed=0)) == 3
    has(copulas.rank_copulas(uniforms), "loglik aic bic fit")


def test_results_of_risk(returns):
    own = returns["A"]
    found = {name: risk.rolling_risk(own, name, window=250) for name in ("historical", "normal")}
    has(found["normal"], "value_at_risk expected_shortfall volatility realised")
    has(found["normal"], "fallback es_raised doubtful")
    has(risk.backtest(own, found["normal"]), "statistic p_value note")
    has(risk.compare_models(own, found), "quantile smoothed joint spa mcs")
    run = risk.risk_run(returns, risk.copula_model("garch"), {"A": 0.5, "B": 0.5}, window=350)
    has(run, "forecasts tomorrow contributions parameters holdings")


def test_results_of_the_copula_study(returns):
    study = risk.copula_study(returns, window=250, k=1)
    has(study.table, "exceedances kupiec independence conditional_coverage quantile smoothed")
    assert len(study.table) == len(study.forecasts) == 22


def test_results_of_protection(returns):
    own, forecasts = returns["A"], pd.Series(0.03, returns.index)
    columns = "value exposure wanted trade cost underlying cash"
    has(protection.risk_target(own, forecasts, 0.015), columns)
    columns += " opening_floor floor multiplier"
    for reset in ("yearly", "quarterly", "monthly", "never", "peak"):
        has(protection.cppi(own, "worst_loss", reset=reset), columns)
        has(protection.dppi(own, forecasts, reset=reset), columns)


def test_results_of_forecast(pair):
    prices = pair["A"][-600:]
    fan = forecast.forecast_drawdown(prices, paths=1000)
    has(fan, "mean error q025 q25 q50 q75 q95 q975")
    has(fan.attrs, "model fallback")
    ahead = forecast.outlook(prices, 0.2, paths=1000)
    has(ahead, "median_recovery drawdown drift volatility model fallback")
    has(ahead.chances, "breach recovery")
    assert ahead.horizons.index.tolist() == [5, 22, 65, 250]
    for name in ("breach", "recovery", "dar", "ced", "fresh_dar", "fresh_ced"):
        has(ahead.horizons, f"{name} {name}_error")


def test_results_of_crash(pair):
    times = crash.crash_times(pair["A"], 0.03, 0.015, "month", "papers")
    has(times, "first_passage time_to_crash recovery_time length crashed recovered")
    has(times, "crash_speed recovery_speed deepest")
    has(times.attrs, "notes")
    has(crash.fit_laws(times), "parameters loglik aic bic mean deviation asymmetry below_zero")
    found = crash.compare_models(pair["A"], 0.03, 0.015)
    has(found, "wismc garch egarch gjr history censoring")
    has(found.index.get_level_values(0), "in_sample held_out")


def flags(usage):
    """Each flag with its choices: none for a switch, and "" if it takes any value."""
    found = re.findall(r"(--[\w-]+)(?: \{(.*?)\}| ([A-Z]))?", usage)
    return {
        flag: set(choices.split(",") if choices or value else ()) for flag, choices, value in found
    }


@pytest.mark.parametrize("command", USAGES)
def test_a_command_keeps_its_flags_and_their_choices(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    usage = " ".join(capsys.readouterr().out.partition("\n\n")[0].split())
    now = flags(usage)
    for flag, choices in flags(USAGES[command]).items():
        assert choices <= now[flag] if choices else not now[flag], flag
    assert usage.endswith(" FILE") == USAGES[command].endswith(" FILE")


def test_the_keys_of_a_summary(pair, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(pair.to_csv().encode())))
    assert main(["summary", "-", "--json"]) == 0
    first, _ = json.loads(capsys.readouterr().out)
    has(first, "name start end observations max_drawdown current_drawdown annual_return")
    has(first, "episodes periods_per_year notes")


def test_bad_input_gives_one_line_and_status_2(tmp_path, capsys):
    assert main(["summary", str(tmp_path / "missing.csv")]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


@pytest.mark.parametrize("name", ["CACHE_MB", "REDIS", "SCHEDULER"])
def test_a_variable_is_read(name, monkeypatch, capsys):
    for client in ("redis", "distributed"):  # as if not installed, so that nothing connects
        monkeypatch.setitem(sys.modules, client, None)
    monkeypatch.setenv(f"DRAWDOWN_{name}", "nonsense")
    assert main(["refresh"]) == 2
    assert f"DRAWDOWN_{name}" in capsys.readouterr().err


@pytest.fixture(scope="module")
def dashboard(tmp_path_factory):
    """The address and the home of `python -m app`, shared behind a password."""
    home = tmp_path_factory.mktemp("released")
    settings = {key: text for key, text in os.environ.items() if not key.startswith("DRAWDOWN_")}
    settings |= {"DRAWDOWN_HOME": str(home), "DRAWDOWN_PASSWORD": PASSWORD, "DRAWDOWN_OFFLINE": "1"}
    command = [sys.executable, "-m", "app", "--port", "0", "--no-browser", "--no-prepare"]
    with (
        subprocess.Popen(
            [*command, "--public-host", "localhost"],
            cwd=Path(drawdown.__file__).parents[2],
            env=settings,
            stdout=subprocess.PIPE,
            text=True,
        ) as server,
        ThreadPoolExecutor(1) as reader,
    ):
        try:
            found = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in server.stdout)
            yield reader.submit(next, filter(None, found)).result(SECONDS)[0], home
        finally:
            server.kill()


@pytest.fixture
def visit(dashboard):
    with requests.Session() as session:
        session.trust_env = False  # no proxy
        yield lambda method, path, **options: session.request(
            method, dashboard[0] + path, timeout=SECONDS, **options
        )


def test_health_and_signing_in_and_out(visit):
    assert visit("GET", "/healthz").json() == {"status": "ok"}
    assert visit("GET", "/").status_code == 401
    assert visit("POST", "/login", data={"password": PASSWORD}).status_code == 200
    assert visit("POST", "/logout").status_code == 401


def test_the_routes_of_uploads_and_jobs(visit):
    visit("POST", "/login", data={"password": PASSWORD})
    has(visit("POST", "/_upload", data=b"Date,A\n").json(), "key")
    for method in ("GET", "POST", "DELETE"):
        assert visit(method, "/_jobs/none").json()["state"] == "over"


def test_every_page_keeps_its_address(visit):
    """Dash answers any path with one shell, so this asks the callback that fills it."""
    visit("POST", "/login", data={"password": PASSWORD})
    (router,) = (
        each
        for each in visit("GET", "/_dash-dependencies").json()
        if each["output"].endswith(".children") and each["inputs"][0]["property"] == "pathname"
    )
    output = {"id": router["output"].removesuffix(".children"), "property": "children"}
    for path, title in PAGES.items():
        assert visit("GET", path).status_code == 200
        inputs = [router["inputs"][0] | {"value": path}, *router["inputs"][1:]]
        asked = {"output": router["output"], "outputs": output, "inputs": inputs}
        asked["state"] = router["state"]
        page = visit("POST", "/_dash-update-component", json=asked).text
        assert re.search(r'"children":"([^"]*)"[^{]*"type":"H1"', page)[1] == title


@pytest.fixture
def posted(monkeypatch):
    """What a server on loopback, named by `DRAWDOWN_WEBHOOK`, is sent."""
    bodies = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            bodies.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("DRAWDOWN_WEBHOOK", f"http://127.0.0.1:{server.server_port}/")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield bodies
        server.shutdown()


def test_the_keys_of_a_check_and_of_its_webhook(dashboard, posted, tmp_path, monkeypatch, capsys):
    """The demo in the dashboard's home has limits, and prices long out of date make a crossing."""
    monkeypatch.setenv("DRAWDOWN_HOME", str(dashboard[1]))
    (tmp_path / "old.csv").write_text("Date,Old\n2020-01-13,100\n2020-01-14,99\n2020-01-15,98\n")
    assert main(["import", str(tmp_path / "old.csv"), "--portfolio", "Old"]) == 0
    capsys.readouterr()
    assert main(["check", "--json", "--portfolio", "Twenty US stocks", "--portfolio", "Old"]) == 2
    found = json.loads(capsys.readouterr().out)
    has(found, "status portfolios crossings")
    (demo,) = (each for each in found["portfolios"] if each["limits"])
    has(demo, "name status data message as_of drawdown change days_under_water limits")
    has(demo["limits"][0], "measure value warning breach used level")
    for crossing in (found["crossings"][0], posted[0]):
        has(crossing, "text portfolio id measure level previous as_of value threshold")
