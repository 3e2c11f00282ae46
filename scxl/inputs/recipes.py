"""What each site can make, and from what: Production costs joined with the BOM."""

from __future__ import annotations

from collections.abc import Collection
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from scxl.domain.cells import Row
from scxl.domain.network import PriceList, Process
from scxl.domain.problems import InputError, error
from scxl.domain.wording import listed, quoted
from scxl.inputs.checked import Checked
from scxl.inputs.price_lists import PriceLists, Terms
from scxl.inputs.timetable import Span, cover
from scxl.reading import sizes

# Component to its quantity and row.
_Lines = dict[str, tuple[float, Row]]
_Recipes = dict[str | None, _Lines]
_MOST_CYCLES_LISTED = 20


def build_processes(data: Checked, costs: PriceLists) -> list[Process]:
    bom: dict[tuple[str, str | None], _Recipes] = {}
    for row, product, component, quantity, site, recipe in data.rows(
        "BOM", "Product", "Component", "Quantity", "Site", "Recipe"
    ):
        bom.setdefault((product, site), {}).setdefault(recipe, {})[component] = quantity, row
    costs_by_recipe: dict[tuple[str, str], dict[str | None, dict[Span, PriceList]]] = {}
    for (site, item, recipe), dated in costs.items():
        costs_by_recipe.setdefault((site, item), {})[recipe] = dated

    processes, timetable = [], data.timetable
    terms = [Terms(data, "Production costs", column) for column in ("Setup cost", "Batch size")]
    used: set[int] = set()
    for (site, item), priced in costs_by_recipe.items():
        general = bom.get((item, None), {})
        recipes = bom.get((item, site), general)
        for recipe in _recipe_names(priced, recipes):
            lines = recipes.get(recipe) or recipes.get(None) or general.get(recipe) or general.get(None) or {}
            used.add(id(lines))
            components = {component: quantity for component, (quantity, _) in lines.items() if quantity != 0}
            fallback = priced.get(None) if recipe in recipes else None
            for span, prices in cover(timetable.always, priced.get(recipe), fallback):
                if prices is None:
                    continue
                if recipes and not lines:
                    _check_recipe_without_bom(data, prices, str(recipe), recipes)
                setup_cost, batch_size = (term.of(prices) or 0.0 for term in terms)
                first = timetable.first(span)
                process = Process(site, item, recipe, components, prices, setup_cost, batch_size, first)
                processes.append(timetable.hold(process, span))
    _check_unused_recipes(data, bom, used)
    _check_bom_structure(data)
    return processes


def _recipe_names(priced: Collection[str | None], recipes: _Recipes) -> list[str | None]:
    """General costs apply to every recipe of the BOM. The unnamed recipe needs blanks on both sheets."""
    names: list[str | None] = [name for name in priced if name is not None]
    if None in priced:
        names += [name for name in recipes or [None] if name not in names]
    return names


def _check_recipe_without_bom(data: Checked, prices: PriceList, recipe: str, recipes: _Recipes) -> None:
    """Otherwise a slip in a recipe's name would make the product out of nothing."""
    if not data.in_doubt("BOM", Product=prices.item):
        known = listed([quoted(name) for name in recipes])
        data.report_gap(
            prices.scales[0].row.cell("Recipe"),
            f"BOM has no recipe {quoted(recipe)} for {prices.item} at {prices.site}, only {known}. "
            "Correct the name, or add its rows to BOM (one with Quantity 0 if it needs no inputs).",
        )


def _check_unused_recipes(data: Checked, bom: dict[tuple[str, str | None], _Recipes], used: set[int]) -> None:
    for (product, site), recipes in bom.items():
        for recipe, lines in recipes.items():
            if id(lines) not in used and not data.in_doubt("Production costs", Item=product):
                _, row = next(iter(lines.values()))
                what = f"{product} by recipe {quoted(recipe)}" if recipe else f"{product} with them"
                who = f"{site} does not make {what}" if site else f"no site makes {what}"
                data.warn(
                    row.cell("Product"),
                    f"The BOM rows for {product} that start here have no effect: {who}. "
                    "Add a row to Production costs, or remove them.",
                    data.absence("Production costs"),
                )


def _check_bom_structure(data: Checked) -> None:
    rows: dict[str, dict[str, Row]] = {}
    for row, product, component, quantity in data.rows("BOM", "Product", "Component", "Quantity"):
        if quantity != 0:
            rows.setdefault(product, {}).setdefault(component, row)
    for _ in range(_MOST_CYCLES_LISTED):
        try:
            order = list(TopologicalSorter(rows).static_order())
        except CycleError as found:
            _report_cycle(data, rows, found.args[1][::-1])
        else:
            _refuse_deep_bom(rows, order)
            return


def _report_cycle(data: Checked, rows: dict[str, dict[str, Row]], cycle: list[str]) -> None:
    """Also breaks the cycle, so that the next one can be found."""
    links = sorted(pairwise(cycle), key=lambda link: rows[link[0]][link[1]].number)
    steps = [f"{product} needs {part} ({rows[product][part].cell('Component')})" for product, part in links]
    product, part = links[-1]
    data.report_gap(
        rows[product].pop(part).cell("Component"),
        f"The BOM has a cycle, so {product} is made from itself: {listed(steps)}. "
        "Correct or remove one of these rows.",
    )


def _refuse_deep_bom(rows: dict[str, dict[str, Row]], order: list[str]) -> None:
    depths: dict[str, int] = {}
    for product in order:
        depths[product] = max((depths[part] + 1 for part in rows.get(product, ())), default=0)
        if depths[product] > sizes.BOM_DEPTH:
            message = (
                f"The BOM of {product} is more than {sizes.BOM_DEPTH} levels deep, the most that scxl "
                "plans. Merge some of its steps."
            )
            raise InputError([error(next(iter(rows[product].values())).cell("Product"), message)])
