"""A column that the schema and a record declare needs nothing more from the inputs."""

from dataclasses import dataclass, replace
from math import inf

import pytest

from scxl.domain import schema
from scxl.domain.network import ProductionCapacity
from scxl.domain.sheet_types import Column
from scxl.inputs import build
from tests.support.books import PUMPS
from tests.support.parsing import problems_of


@dataclass(slots=True, eq=False)
class LineWithFloor(ProductionCapacity):
    least_run: float


@pytest.fixture(autouse=True)
def least_run(monkeypatch):
    column = Column("Least run", "number", "", default=0.0, at_most="Capacity")
    old = schema.PRODUCTION_CAPACITY
    new = replace(old, columns=(*old.columns, column))
    monkeypatch.setitem(schema.SHEETS, old.name, new)
    monkeypatch.setattr(build, "MODEL_SHEETS", [new if each is old else each for each in schema.MODEL_SHEETS])
    monkeypatch.setattr(build, "ProductionCapacity", LineWithFloor)
    schema.sheets_of.cache_clear()
    yield
    schema.sheets_of.cache_clear()


def book(capacity, least):
    return PUMPS.add(production_capacity=f"Site, Item, Capacity, Least run; Works, Pump, {capacity}, {least}")


@pytest.mark.parametrize(
    ("capacity", "least", "kept"),
    [(500, 20, [(500, 20)]), (500, "", [(500, 0)]), ("no limit", 20, [(inf, 20)]), ("no limit", 0, [])],
)
def test_a_row_is_filled_by_field_name_and_kept_if_it_limits_anything(capacity, least, kept):
    inputs = book(capacity, least).inputs()
    assert [(line.capacity, line.least_run) for line in inputs.network.production_capacities] == kept
    assert inputs.warnings == []


def test_a_lower_limit_may_not_exceed_its_upper_one():
    (problem,) = problems_of(book(500, 600))
    assert (problem.severity, problem.cell) == ("error", "D2")
    assert "Least run (600) is above Capacity (500)" in problem.message
