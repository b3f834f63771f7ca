import exchange_calendars
import pandas as pd
import pytest

from core.data.exchanges import _EXCHANGES, check_exchange, exchange_of, session_closes
from core.errors import InputError


@pytest.mark.parametrize(
    ("symbol", "code"),
    [
        *{"7203.T": "XTKS", "0005.hk": "XHKG", "000001.SS": "XSHG", "BT-A.L": "XLON"}.items(),
        *{"SAP.DE": "XETR", "^N225": "XTKS", "^GSPC": "XNYS"}.items(),
        *((text, "") for text in ("AAPL", "T", ".T", "BRK.B", "EURUSD=X", "Smith S.L", "^", "")),
    ],
)
def test_a_symbol_tells_its_exchange_or_nothing(symbol, code):
    assert exchange_of(symbol) == code


def test_every_code_has_a_calendar():
    assert set(_EXCHANGES) <= set(exchange_calendars.get_calendar_names())


def test_codes_are_checked():
    assert [check_exchange(code) for code in (" xtks ", "xnas", " ")] == ["XTKS", "XNAS", ""]
    with pytest.raises(InputError, match="such as XNYS"):
        check_exchange("Tokyo")


def test_sessions_follow_holidays_half_days_and_summer_time():
    closes = session_closes("XNAS", 2024)
    assert closes.groupby(closes.index.year).size().to_dict() == {2023: 250, 2024: 252}
    assert "2024-07-04" not in closes.index
    days = ["2024-01-02", "2024-07-02", "2024-07-03"]
    assert closes[days].dt.strftime("%H:%M %Z").tolist() == ["21:00 UTC", "20:00 UTC", "17:00 UTC"]


@pytest.mark.parametrize("years_on", [1, 5])
def test_weekdays_stand_in_past_a_calendars_end(years_on):
    last = exchange_calendars.exchange_calendar_xshg.XSHGExchangeCalendar.bound_max().year
    year = last + years_on
    closes = session_closes("XSHG", year)
    assert closes[str(year)].index.tolist() == pd.bdate_range(f"{year}", f"{year}-12-31").tolist()
    assert set(closes.dt.strftime("%H:%M %Z")) == {"07:00 UTC"}
    assert (len(closes[str(year - 1)]) < 250) == (years_on == 1)
