"""Numbers that were typed or pasted as text, with their currency: "0,35", "35%", "1.234,50", "$1,200.00"."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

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
# Patterns are compiled on first use, since most workbooks have no numbers as text.
_EXPONENT = r"(.*[0-9.,])([eE][+-]?[0-9]{1,3})"
_LONGEST = 60


def _either(names: list[str]) -> str:
    return "|".join(name.replace(".", r"\.") for name in sorted(names, key=len, reverse=True))


_NAMES = f"(?i:{_either(CODES + _IN_ANY_CASE.split())})|{_either(_AS_WRITTEN.split())}"
_CURRENCY = (
    rf"(?:[A-Z]{{0,3}}|Mex|Can|Col){_SIGNS}(?:U(?![A-Z]))?|人民币|[元円圓圆원]"
    rf"|(?<![^\W\d])(?:{_NAMES})(?![^\W\d])\.?"
    # One letter counts only before the number. Q1 is a quarter, so all but the rand need more than that.
    r"|^R(?= ?[0-9])|^[QNPL](?=\.? [0-9]|[0-9]+[.,][0-9])\.?"
)


def is_a_currency(header: str) -> bool:
    """True for EUR, $/t and "€ per pallet"."""
    first = re.split(r"/| per ", header)[0].strip()
    return first in CODES or re.fullmatch(_SIGNS, first) is not None


def currency_key(written: str) -> str:
    """Equal for € and EUR, and for kr and Kr."""
    key = written.lower().rstrip(".")
    return _SAME.get(key, key)


def _pattern(decimal_mark: str, group_mark: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<mark>[{group_mark} '’])[0-9]{{3}}(?:(?P=mark)[0-9]{{3}})*"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if group_mark == "," else ""
    return rf"(?P<whole>[0-9]*|{grouped}{lakhs})(?:[{decimal_mark}](?P<fraction>[0-9]*))?"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@dataclass(frozen=True, slots=True)
class TextNumber:
    # The value under each decimal mark that the text can have.
    readings: dict[str, float]
    is_percentage: bool
    currency: str

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1

    @property
    def decimal_mark(self) -> str | None:
        """The mark that this text proves its author uses, if it proves one."""
        return next(iter(self.readings)) if len(self.readings) == 1 else None


@lru_cache(maxsize=4096)
def read_number(text: str) -> TextNumber | None:
    """None if the text is not a number under either decimal mark."""
    if len(text) > _LONGEST or not any(map(str.isdecimal, text)):
        return None
    if not text.isascii():
        text = "".join(map(_plain_character, text))
    currency = re.search(_CURRENCY, text)
    if currency:
        before, after = text[: currency.start()], text[currency.end() :]
        if any(map(str.isdigit, before)) and any(map(str.isdigit, after)):
            return None
        text = before + after
    sign, text = _split_sign(text.strip())
    is_percentage = text.startswith("%") != text.endswith("%")
    if is_percentage:
        text = text.removeprefix("%").removesuffix("%").strip()
    exponent = 0
    if scientific := re.fullmatch(_EXPONENT, text):
        text, exponent = scientific[1], int(scientific[2][1:])
    exponent -= 2 * is_percentage
    readings = {}
    for mark, pattern in _PATTERNS.items():
        match = re.fullmatch(pattern, text)
        if match and (match["whole"] or match["fraction"]) and not (scientific and match["mark"]):
            digits = re.sub("[^0-9]", "", match["whole"])
            readings[mark] = float(f"{sign}0{digits}.{match['fraction'] or 0}e{exponent}")
    return TextNumber(readings, is_percentage, currency[0] if currency else "") if readings else None


def _plain_character(character: str) -> str:
    if character.isdecimal():
        return str(int(character))
    if character in "−–‒‑‐":
        return "-"
    # Full-width signs become plain ones, but a superscript must not become a digit.
    return unicodedata.normalize("NFKC", character) if "\uff01" <= character <= "\uffe6" else character


def _split_sign(text: str) -> tuple[str, str]:
    """Accountants write (5) for minus five, and ERP exports write 5-."""
    if text.startswith("(") and text.endswith(")"):
        return "-", text[1:-1].strip()
    if text.startswith(("-", "+")):
        return text[0], text[1:].strip()
    if text.endswith((":-", "/-", ",--", ".--")):  # these, and 12,-, are ways to write a round price
        return "", text.rstrip("-").rstrip(":/").strip()
    if text.endswith("-") and not text.endswith((",-", ".-")):
        return "-", text[:-1].strip()
    return "", text.removesuffix("-")
