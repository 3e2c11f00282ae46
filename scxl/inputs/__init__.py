"""From grids of cells to a checked network: `read_tables`, then `build_inputs`."""

from scxl.inputs.build import Inputs, build_inputs
from scxl.inputs.labels import find_column, find_setting, find_sheet, rows_wanted, wanted_sheet
from scxl.inputs.names import name_key, nearest
from scxl.inputs.parse import read_tables
from scxl.inputs.previous import previous_plan, previous_summary
from scxl.inputs.tables import Table, Tables
from scxl.inputs.values import Invalid, parse_value

__all__ = [
    "Inputs",
    "Invalid",
    "Table",
    "Tables",
    "build_inputs",
    "find_column",
    "find_setting",
    "find_sheet",
    "name_key",
    "nearest",
    "parse_value",
    "previous_plan",
    "previous_summary",
    "read_tables",
    "rows_wanted",
    "wanted_sheet",
]
