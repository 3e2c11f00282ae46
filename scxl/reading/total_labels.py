"""The words with which people, pivot tables and ERP systems label a totals row."""

from __future__ import annotations

from functools import cache, lru_cache

from scxl.reading.names import label_key, words

_TOTALS = """
    total totals totale totales totali totaux totais totaal totalt totalen tot ttl subtotal subtotals
    subtotale subtotaal eindtotaal grandtotal sum sums suma summa summe somme soma somma delsumma totalsumma
    gesamt insgesamt gesamtsumme gesamtergebnis zwischensumme endsumme teilsumme teilergebnis ergebnis
    result resultado résultat risultato resultaat overall razem ogółem łącznie celkem spolu součet mezisoučet
    összesen összeg végösszeg részösszeg yhteensä kokku kopā ukupno skupaj toplam jumlah i-alt iš-viso
    tổng tổng-cộng σύνολο άθροισμα итого итог всего сумма разом всього підсумок общо укупно รวม ผลรวม รวมทั้งหมด
    कुल योग कुल-योग المجموع مجموع الإجمالي إجمالي جمع סה"כ סך-הכל
"""
# These are written with no space before them.
_UNSPACED = "合计 合計 总计 總計 総計 小计 小計 汇总 匯總 集計 共计 总和 總和 总额 합계 소계 총계 총합계 요약"
_QUALIFIERS = """
    grand sub sous general generale geral global complessivo parziale parcial partiel net report page final
    running all of for genel ara końcowa częściowa celkový kaikki общий
    промежуточный γενικό keseluruhan الكلي
"""
# Other summaries, and marks such as *. They count only in a partial row: in a whole one they are wildcards.
_SUMMARIES = frozenset(
    {"", "all", "average", "avg", "mean", "count", "summary", "durchschnitt", "moyenne", "promedio", "計"}
)


@cache
def _keys(names: str) -> frozenset[str]:
    return frozenset(map(label_key, names.split()))


@lru_cache(maxsize=4096)
def total_of(text: str) -> str | None:
    """The `label_key` of what is totalled: "alder" for Alder Total, "" for Grand total. None for no total."""
    if len(text) > 100:
        return None
    found, totals = words(text), _keys(_TOTALS) | _keys(_UNSPACED)
    key = "".join(found)
    if key in totals or text in ("Σ", "∑"):
        return ""
    if totals.intersection(found):
        return "".join(word for word in found if word not in totals and word not in _keys(_QUALIFIERS))
    for word in () if key.isascii() else _keys(_UNSPACED):
        if word in key:
            return key.replace(word, "")
    return None


def is_bare_total(text: str) -> bool:
    return total_of(text) == ""


def is_summary(text: str) -> bool:
    return label_key(text) in _SUMMARIES


def total_labels(texts: set[str]) -> set[str]:
    """Quick on a column of many names, most of which share their words."""
    distinct = {word for text in texts for word in text.split() if not word.isdigit()}
    telling = {word for word in distinct if not word.isascii() or total_of(word) is not None}
    telling |= distinct & {"alt", "ALT", "viso"}
    suspects = (text for text in texts if not telling.isdisjoint(text.split())) if telling else ()
    return {text for text in suspects if total_of(text) is not None}
