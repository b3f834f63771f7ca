"""What headers are called, in English and the main European languages."""

import re
import unicodedata
from functools import lru_cache

_UNSPLIT_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae"})


def folded(text: str) -> str:
    """Without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_UNSPLIT_LETTERS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=2**14)
def header_key(name: str) -> str:
    """A header without its case, spacing, marks or bracketed unit: "Adj. Close" is "adjclose"."""
    name = re.sub(r"\b(?:in |en )?(?:USD|EUR|GBP|CHF|JPY)$", "", name[:200]) or name
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", folded(name))


def header_keys(words: str) -> tuple[str, ...]:
    """In order of preference. An underscore stands for a space."""
    return tuple(dict.fromkeys(map(header_key, words.split())))


DATE = header_keys(
    """date dates date_time timestamp as_of as_of_date trade_date trading_date nav_date price_date
    valuation_date observation_date business_date open_time time day month month_end period
    quarter year datum stichtag handelstag bewertungsdatum zeit tag monat jahr date_de_valeur
    date_vl séance jour mois année fecha día mes año data giorno mese anno dato dag maand jaar
    päivämäärä дата ημερομηνία"""
)
YEAR = header_keys("year yr jahr année año anno jaar ano rok år год")
MONTH = header_keys("month mo monat mois mes mese maand miesiąc månad месяц")
QUARTER = header_keys("quarter quartal trimestre kwartaal")
DAY = header_keys("day tag jour día giorno dag dzień день")
TIME = header_keys("time uhrzeit zeit heure hora ora tijd tid czas время")
ADJUSTED = header_keys(
    """adj_close adjusted_close close_adj adj_close_price adjusted adjusted_price adj_price
    bereinigter_schlusskurs adj_schluss clôture_ajustée cours_ajusté cierre_ajustado
    chiusura_aggiustata chiusura_rettificata fechamento_ajustado aangepaste_slotkoers"""
)
CLOSE = header_keys(
    """close close_last close_price closing_price last last_price px_last settle price schluss
    schlusskurs schließen zuletzt letzter letzter_kurs kurs clôture cours_de_clôture fermeture
    dernier cours prix cierre precio_de_cierre cerrar último precio chiusura prezzo_di_chiusura
    prezzo slot slotkoers laatste koers fechamento fecho preço stängningskurs stängning senaste
    slutkurs sluttkurs lukkekurs zamknięcie ostatnio päätöskurssi закрытие цена κλείσιμο"""
)
NAV = header_keys(
    """nav nav_per_share nav_per_unit net_asset_value unit_price anteilswert anteilspreis
    rücknahmepreis valeur_liquidative vl valor_liquidativo valore_quota intrinsieke_waarde"""
)
RANGE = {
    "open": header_keys(
        """open open_price px_open eröffnung eroeffnung eröffnungskurs erster ouverture ouv apertura
        abrir opening abertura öppning åbning otwarcie открытие откр άνοιγμα"""
    ),
    "high": header_keys(
        """high high_price px_high hoch tageshoch höchstkurs plus_haut haut élevé máximo massimo
        hoog hoogste máxima högsta høj najwyższy max максимум макс υψηλό"""
    ),
    "low": header_keys(
        """low low_price px_low tief tagestief tiefstkurs plus_bas bas faible mínimo laag laagste
        mínima lägsta lav najniższy min минимум мин χαμηλό"""
    ),
}
VOLUME = header_keys("volume vol volumen px_volume umsatz stücke volumi volym wolumen объём όγκος")
RETURN = header_keys(
    """return returns ret daily_return monthly_return net_return performance rendite rendement
    rentabilidad rendimento rentabilidade avkastning stopa_zwrotu доходность"""
)
CHANGE = header_keys(
    """change daily_change pct_change chg nav_change veränderung änderung variation var variación
    variazione variação verschil zmiana изм"""
)
# What a trading account is worth with its open positions, which its balance leaves out.
EQUITY = header_keys(
    "net_liquidity net_liquidation net_liquidation_value net_liq strategy_equity equity"
)
VALUE = (
    *header_keys(
        """value market_value account_value portfolio_value total_value ending_value end_value
        ending_market_value closing_value ending_balance end_balance closing_balance
        account_balance"""
    ),
    *EQUITY,
    *header_keys(
        """balance nav ending_nav wert depotwert marktwert endwert kontostand valeur valorisation
        solde valor saldo valore controvalore waarde värde wartość стоимость"""
    ),
)
OPENING = header_keys(
    """beginning_value beginning_market_value beginning_balance beginning_nav opening_value
    opening_balance starting_value starting_balance start_value anfangswert anfangsbestand"""
)
DEPOSITS = header_keys(
    """deposit deposits contribution contributions inflow inflows deposited
    subscription subscriptions addition additions paid_in money_in cash_in transfer_in
    transfers_in capital_call capital_calls
    einzahlung einzahlungen einlage einlagen zugang zugänge zufluss zuflüsse versement versements
    apport apports dépôt dépôts souscriptions aportación aportaciones depósito depósitos
    suscripciones versamento versamenti conferimenti depositi sottoscrizioni storting stortingen
    inleg aporte aportes insättning insättningar innskudd indbetaling indbetalinger wpłata wpłaty
    пополнение пополнения"""
)
WITHDRAWALS = header_keys(
    """withdrawal withdrawals withdrawn redemption redemptions outflow outflows subtractions
    disbursements paid_out money_out cash_out transfer_out transfers_out auszahlung auszahlungen
    entnahme entnahmen abgang abgänge abfluss abflüsse abhebung abhebungen retrait retraits rachat
    rachats retiro retiros retirada retiradas reembolso reembolsos prelievo prelievi rimborsi opname
    opnames onttrekking onttrekkingen resgate resgates levantamento levantamentos saque saques uttag
    uttak udbetaling udbetalinger wypłata wypłaty вывод снятие"""
)
NET_FLOWS = header_keys(
    """flow flows cash_flow cash_flows net_flow net_flows net_cash_flow net_deposits
    deposit_withdrawal net_new_money mittelfluss nettomittelfluss zahlungsstrom nettoeinzahlungen
    ein_auszahlungen flux flux_de_trésorerie flujo flujos flujo_de_caja flusso flussi
    flusso_di_cassa kasstroom fluxo fluxo_de_caixa przepływy kassaflöde"""
)
# The running total of an account's flows.
INVESTED = header_keys(
    """invested_capital capital_invested net_invested total_invested investiertes_kapital
    capital_investi capital_invertido capitale_investito"""
)
FLOWS = (*DEPOSITS, *WITHDRAWALS, *NET_FLOWS)
PAYOUTS = header_keys(
    """distribution distributions dividend dividends income_distribution capital_gain
    capital_gains capital_gain_distribution capital_gains_distribution ausschüttung ausschüttungen
    dividende dividenden dividendes dividendo dividendos dividendi distribución distribuciones
    distribuzione distribuzioni distribuição distribuições uitkering uitkeringen utdelning
    dywidenda дивиденды"""
)
# Of those, the words for what a fund or an account pays out, and never for what it receives.
DISTRIBUTION = re.compile("distribu|ausschutt|uitkering")
# What happens inside an account, so that its value already shows it.
WITHIN_VALUE = header_keys(
    """fee fees management_fee management_fees commission commissions swap tax taxes interest income
    cash cash_balance gebühren steuern zinsen erträge frais comisiones commissioni kosten"""
)
ACCOUNT = header_keys(
    """account account_name account_number account_no account_id portfolio konto depot compte cuenta
    conto rekening conta rachunek счёт"""
)
CURRENCY = header_keys(
    "currency ccy währung waehrung devise moneda divisa valuta moeda waluta валюта"
)
SYMBOL = header_keys("symbol ticker ticker_symbol symbole símbolo kürzel тикер")
# These may name the series of a long table too, but could also be remarks.
LABEL = header_keys(
    """isin ric wkn cusip sedol code id security instrument asset holding stock fund fund_name
    share_class portfolio account series name wertpapier fonds bezeichnung titre nom fondo activo
    nombre titolo nome aandeel naam"""
)
WEIGHT = header_keys(
    """weight weights weighting allocation target_weight portfolio_weight of_net_assets gewicht
    gewichtung anteil poids pondération peso ponderación weging vikt waga вес"""
)
UNITS = header_keys(
    """units quantity qty shares position units_held stück stückzahl anzahl menge bestand quantité
    cantidad títulos aantal quantità quantidade antal ilość количество"""
)
UNITS_IN_ISSUE = (*UNITS, *header_keys("shares_outstanding units_outstanding"))
# Figures that come with a price, and are none.
ANCILLARY = (
    *VOLUME,
    *RETURN,
    *CHANGE,
    *UNITS_IN_ISSUE,
    *WEIGHT,
    *header_keys("net_assets total_net_assets aum fondsvolumen"),
    *header_keys("dividend dividends distribution stock_splits ausschüttung"),
)
LEVELS = (*ADJUSTED, *CLOSE, *NAV)
BAR = (*ADJUSTED, *CLOSE, *VOLUME, *(key for keys in RANGE.values() for key in keys))
KNOWN = frozenset([*DATE, *BAR, *LEVELS, *ANCILLARY, *VALUE, *FLOWS, *CURRENCY, *SYMBOL])
CASH = header_keys(
    "cash cash_balance kasse liquidität barbestand liquidités efectivo liquidità caixa"
)
TOTAL = header_keys("total totals grand_total sum summe gesamt totale totaal suma итого")
YEAR_TOTAL = (*TOTAL, *YEAR, *header_keys("ytd year_to_date annual yearly full_year fy year_total"))
# The usual names of interest rates, the Federal Reserve's codes among them.
RATE = re.compile(
    r"(?:dtb|dgs|tbill|euribor|libor)\d\w*|tb\dms|fedfunds|dff|effr|sofr|sonia|estr|eonia|euribor"
    r"|tbill|yield|(?:interest|cash|riskfree)rate|zins|zinssatz|tauxdinteret|tipodeinteres"
)


def is_generic(name: str) -> bool:
    """Whether a header says only what the figures are, as "Close" does, and not whose."""
    return header_key(name) in (*LEVELS, *VALUE, *RETURN, "rate", "column2", "column5")
