"""The ways in which a currency is written beside a number."""

from __future__ import annotations

import re

# ISO 4217, without the codes that are also words or units, such as ALL, CUP, TOP and KGS.
# Any three letters would also pass "10 pcs" and "5 MIO".
_CODES = """
    AED AFN AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD CDF
    CHF CLP CNH CNY COP CRC CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD GBP GEL GHS GIP GMD GNF GTQ GYD HKD
    HNL HRK HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KHR KMF KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD
    MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR
    PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SLE SOS SRD SSP SYP SZL THB TJS TMT TND TRY TTD TWD
    TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XOF XPF YER ZAR ZMW ZWG RMB NTD NIS CFA FCFA
"""
CODES = _CODES.split()
_IN_ANY_CASE = """
    kr dkr nkr skr zł zl kč kc rs rp lei leu лв руб р грн дин ден тг din sfr fr ksh tsh ush tk dh dhs tl rm
    euro euros dollar dollars yuan yen rupees baht pesos reais rand birr
"""
# In lower case these are feet, knots and grams.
_AS_WRITTEN = (
    "Ft Kn Gs Bs Kz SR QR KD BD JD LE DA DT S/ B/ đ บาท ريال درهم دينار جنيه د.إ ر.س ر.ق د.ك ج.م ש״ח रु"
)
_SIGNS = r"[$¢£¤¥֏؋৳฿៛₠-⃀﷼]"


def _either(names: list[str]) -> str:
    return "|".join(name.replace(".", r"\.") for name in sorted(names, key=len, reverse=True))


_NAMES = f"(?i:{_either(CODES + _IN_ANY_CASE.split())})|{_either(_AS_WRITTEN.split())}"
PATTERN = (
    rf"(?:[A-Z]{{0,3}}|Mex|Can|Col){_SIGNS}(?:U(?![A-Z]))?|人民币|[元円圓圆원]"
    rf"|(?<![^\W\d])(?:{_NAMES})(?![^\W\d])\.?"
    # One letter counts only before the number. Q1 is a quarter, so all but the rand need more than that.
    r"|^R(?= ?[0-9])|^[QNPL](?=\.? [0-9]|[0-9]+[.,][0-9])\.?"
)
_SAME = {
    "€": "eur",
    "euro": "eur",
    "euros": "eur",
    "£": "gbp",
    "us$": "usd",
    "₹": "inr",
    "zł": "pln",
    "kč": "czk",
}


def is_a_currency(header: str) -> bool:
    """True for EUR, $/t and "€ per pallet"."""
    first = re.split(r"/| per ", header)[0].strip()
    return first in CODES or re.fullmatch(_SIGNS, first) is not None


def currency_key(written: str) -> str:
    """Equal for € and EUR, and for kr and Kr."""
    key = written.lower().rstrip(".")
    return _SAME.get(key, key)
