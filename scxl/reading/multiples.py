"""Words that say that figures are not in plain units: 000s, $m, TEUR, lakh, per 100, weeks."""

from __future__ import annotations

import re
import unicodedata
from functools import cache

from scxl.domain.schema import SHEETS
from scxl.domain.sheet_types import Column
from scxl.domain.wording import quoted
from scxl.reading.names import words
from scxl.reading.text_numbers import CODES

AS_THEY_STAND = "read as they stand, and not multiplied. Give them in the same units as the other sheets."
_START, _END = r"(?<![^\W_])", r"(?![^\W_])"
_MONEY = rf"(?:{'|'.join(CODES)}|euros?|kr|rs|zł|kč|ft|руб|(?:us|[acr])?\$|[€£¥₹₩₽₺])"
_WORDS = (
    r"thousands?|thous|thsd|ths|hundreds?|[mb]ill?i[oó]n(?:s|en|es|i)?|mill[oó]n(?:es)?|milh(?:ão|ões|ar|ares)|"
    r"milliard(?:s|en)?|milliers?|migliaia|mila|miljoen|miljoner|tausend|duizend|tusen|"
    r"mio|mrd|mln|mld|mlr|mill?|mn|bn|tsd|tys|tis|lakhs?|lacs?|crores?|juta|ribu|тыс(?:яч[аи]?)?|млн|млрд"
)
# These leave no doubt, even in a title. An amount, as in "over 5 million", is not one of them.
_PLAIN = (
    rf"(?<![0-9] ){_START}(?:{_WORDS}){_MONEY}?{_END}"
    rf"|(?<![0-9] ){_START}(?:k|m|mm|t(?=eur|usd|chf|gbp|kr|€|sek|dkk|nok)) ?{_MONEY}{_END}"
    rf"|{_START}{_MONEY} ?(?:k|m|mm|b|bn|mn|mio|cr){_END}"
    r"|(?<![0-9])(?<![0-9][,.' ])'?000(?:[,.' ]?000)*(?:'?s)?(?![0-9])|(?<![0-9])1[,.' ]?000'?s"
    rf"|(?:{_START}(?:per|pro|par|por|je|za|x)|[×*/]) ?(?:10|100|1(?:[,.' ]?000)+|mille|dozen)(?![0-9])"
    rf"|{_START}in (?:1(?:[,.' ]?000)+|[km]{_END})|{_START}(?:en|em) mil(?:es)?{_END}|{_START}miles de{_END}"
    r"|[千万萬百億亿천만억][元円원个個件吨台개]|百万|百萬|백만"
)
_COUNTS = r"dozens?|doz|dzn?|dutzend|dtzd?|douzaines?|docenas?|cwt|hundredweights?|quintal(?:s|es)?|qtl"
_COINS = (
    r"(?:euro ?|us ?)?cents?|centimes?|centavos?|c[eé]ntimos?|centesimi|pence|penny|pennies|pais[ae]|[öø]re|"
    r"rappen|grosz[ey]?|kope[ck]+s?|коп|kuruş|fils|gbx|us[cx]|zac|(?-i:GBp)"
)
# The number of a cost centre or the like is no multiple, unless a unit follows it.
_IDENTIFIER = (
    rf"(?i){_START}(?:cc|cent(?:re|er)|kst|kostenstelle|plant|werk|site|dc|depot|warehouse|company|code|org|"
    r"account|acct|konto|gl|vendor|supplier|customer|contract|project|version|no|nr|id)[ .:#-]*"
    r"0*[1-9][0-9]*(?! ?[\w'$€£¥])"
)
# These can mean nothing else beside a column's name.
_TERSE = (
    rf"{_START}(?:1(?:[,.' ]?000)+(?![,.]?[0-9])|100'?s|10\^[2-9]|1e\+?0?[2-9]|k(?:t|l|pcs|units?|u|tons?)?|"
    rf"cr|{_COUNTS}|{_COINS}){_END}|[¢千万萬億亿천억]"
    # A letter or two is a coin only before "per": USD/ct is for a carat, and 24 ct a count.
    rf"|(?<![/0-9])(?<![/0-9] )(?<!per ){_START}(?:(?-i:[Cc]ts?){_END}|(?:ct|(?-i:[cp])) ?(?:/|per ))"
    rf"|(?:/|{_START}(?:per|pro|je) ) ?(?:gross|gros|score|dt|(?-i:C)){_END}(?! ?[^\W_])"
    rf"|(?<!/)(?<!/ )(?<!per )(?<!cu )(?<!sq )(?<!cubic ){_START}m{_END}(?![\^/]| [23])"
)
_OTHER_TIMES = frozenset(
    {"week", "weeks", "wk", "wks", "w", "month", "months", "mo", "hour", "hours", "hr", "hrs", "h", "years"}
    | {"wochen", "stunden", "monate", "semaines", "heures", "mois", "semanas", "horas", "meses"}
)
_LENGTH = r"(?:km|kilomet(?:er|re)|mi|mile|nmi?)s?"
_MILES = rf"{_START}(?:mi|miles?|nmi?|meilen|millas){_END}"
_TONNES = r"(?:[km]?t|(?:metric )?ton(?:ne)?s?|g|grams?|lbs?|pounds?)(?: ?co2 ?(?:eq?)?)?"
# By our unit, the notes that say otherwise. "kg per tonne" is in kg, for an item that is counted in tonnes.
_OTHER_UNITS = {
    "km": _MILES,
    "money per km and load": _MILES,
    "kg": rf"(?:^|[(\[]|{_START}in ){_TONNES}{_END}",
    "money per kg": rf"(?:/|{_START}per) ?{_TONNES}{_END}",
}
# The template's titles and units, which spare most workbooks the time to compile the patterns.
_OUR_OWN = {"", "Notes"} | {
    text for sheet in SHEETS.values() for text in (sheet.name, sheet.help, *(c.unit for c in sheet.columns))
}


@cache
def _pattern(is_title: bool) -> re.Pattern[str]:
    # MM is millions and mm is millimetres. Normalising makes 10³ into 103.
    return re.compile(_PLAIN if is_title else rf"{_PLAIN}|{_TERSE}|(?-i:\bMM\b(?!/))", re.IGNORECASE)


def _normal(text: str) -> str:
    text = re.sub("(?<=10)(?=[²³⁶⁹])", "^", text[:300].replace("’", "'").replace("‘", "'").replace("_", " "))
    return re.sub(_IDENTIFIER, "", unicodedata.normalize("NFKC", text))


def notes_a_multiple(text: str, *, is_title: bool = False) -> bool:
    return text not in _OUR_OWN and _pattern(is_title).search(_normal(text)) is not None


def multiple_message(label: str) -> str:
    return f"The figures under {quoted(label)} are {AS_THEY_STAND}"


def without_multiple(label: str) -> str:
    """Fixed cost, from "Fixed cost in Mio. EUR" or "kEUR Fixed cost"."""
    text = _normal(label)
    match = _pattern(False).search(text)
    if match is None:
        return label
    rest = text[: match.start()] if words(text[: match.start()]) else text[match.end() :]
    return re.sub(rf"{_START}(?:in|en|{_MONEY}){_END}", "", rest, flags=re.IGNORECASE)


def notes_a_rate_by_distance(text: str) -> bool:
    """As in €/km, per pallet mile and kg/tkm."""
    rate = rf"(?:/|{_START}(?:per|pro|par|por|je)\b).*{_START}t?{_LENGTH}{_END}"
    return text not in _OUR_OWN and re.search(rate, _normal(text), re.IGNORECASE) is not None


def notes_another_unit(column: Column, text: str) -> bool:
    """Weeks for days, miles for km, tonnes for kg, or a percentage for an amount."""
    if (other := _OTHER_UNITS.get(column.unit)) and re.search(other, _normal(text), re.IGNORECASE):
        return True
    if column.unit == "days":
        found = set(words(text))
        return bool(found & _OTHER_TIMES) and not found & {"day", "days"}
    if column.kind == "rate":
        return "‰" in text or bool({"bp", "bps"} & set(words(text)))
    return re.search(r"(?<![0-9])(?<![0-9] )%", text) is not None
