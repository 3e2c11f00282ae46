'''A short way to write a workbook in a test.

    book = Book(
        entities="Entity, Tax rate; Group, 0.25",
        sites="""
            Site, Type, Entity
            Works, plant, Group
            Client, customer
        """,
        ...
    )
    book.network(), book.inputs(), book.grids(), book.save(tmp_path / "book.xlsx")

A keyword is a sheet's name in snake case. Its table is a list of rows, header first, or text: rows end at
a line break or ";" and cells at ",". If the header holds a "|", only line breaks and "|" divide. In
text, what looks like a number is one, and an empty cell is blank.
'''

import re
from pathlib import Path

from scxl.domain.cells import Grid

_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e-?\d+)?")


def sheet_name(key):
    return "BOM" if key.lower() == "bom" else key.replace("_", " ").capitalize()


def _value(text):
    if not _NUMBER.fullmatch(text):
        return text or None
    return int(text) if text.lstrip("-").isdigit() else float(text)


def _rows(table):
    if not isinstance(table, str):
        return [list(row) for row in table]
    text = table.strip()
    row_end, cell_end = ("\n", "|") if "|" in text.partition("\n")[0] else ("[\n;]", ",")
    lines = [line for line in re.split(row_end, text) if line.strip()]
    return [[_value(cell.strip()) for cell in line.split(cell_end)] for line in lines]


def table_of(records):
    """Rows, header first, from one dict a row."""
    header = list(dict.fromkeys(column for record in records for column in record))
    return [header, *([record.get(column) for column in header] for record in records)]


class Book:
    """Sheets by name, each a list of rows. Every edit returns a new book."""

    def __init__(self, **tables):
        self.sheets = {sheet_name(key): _rows(table) for key, table in tables.items() if table}

    @classmethod
    def from_records(cls, records):
        """From one list of dicts a sheet. Sheets with no rows are left out."""
        return cls(**{sheet: table_of(rows) for sheet, rows in records.items() if rows})

    @classmethod
    def load(cls, path):
        """The values of a plain workbook, whose tables start at A1."""
        from python_calamine import CalamineWorkbook

        with CalamineWorkbook.from_path(str(path)) as workbook:
            sheets = {name: workbook.get_sheet_by_name(name).to_python() for name in workbook.sheet_names}
        return cls(
            **{name: [[None if v == "" else v for v in row] for row in rows] for name, rows in sheets.items()}
        )

    def records(self, sheet):
        """One dict a row; none if the sheet is absent."""
        header, *rows = self.sheets.get(sheet_name(sheet), [[]])
        return [dict(zip(header, row + [None] * len(header), strict=False)) for row in rows]

    def replace(self, **tables):
        """Whole sheets replaced or added; None removes one."""
        return Book(**self.sheets | {sheet_name(key): table for key, table in tables.items()})

    def add(self, **tables):
        """More rows, given with a header of their own. New columns and sheets are added."""
        more = Book(**tables)
        return self.replace(
            **{name: table_of(self.records(name) + more.records(name)) for name in more.sheets}
        )

    def set(self, sheet, column, value, **where):
        """One column changed in the rows that match, as in `set("Demand", "Price", 12, Site="Client")`.

        `value` may be a function of the old value.
        """
        records = self.records(sheet)
        matches = [record for record in records if all(record[key] == cell for key, cell in where.items())]
        assert matches, f"no row of {sheet} has {where}"
        for record in matches:
            record[column] = value(record.get(column)) if callable(value) else value
        return self.replace(**{sheet: table_of(records)})

    def with_settings(self, **settings):
        """As in `with_settings(price_policy="per lane", time_limit=5)`."""
        values = {record["Setting"]: record["Value"] for record in self.records("Settings")}
        values |= {sheet_name(key): value for key, value in settings.items()}
        return self.replace(settings=[["Setting", "Value"], *values.items()])

    def grids(self):
        return [Grid(name, rows) for name, rows in self.sheets.items()]

    def inputs(self):
        """Through the real parser, so bad input raises InputError."""
        from scxl.inputs.build import build_inputs
        from scxl.reading.tables import read_tables

        return build_inputs(read_tables(self.grids()))

    def network(self):
        return self.inputs().network

    def save(self, path):
        """Writes a plain .xlsx and returns its path. Text stays text, even if it begins with "="."""
        import xlsxwriter

        options = {
            "strings_to_formulas": False,
            "strings_to_urls": False,
            "default_date_format": "yyyy-mm-dd",
        }
        with xlsxwriter.Workbook(str(path), options) as workbook:
            for name, rows in self.sheets.items():
                sheet = workbook.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
        return Path(path)

    def __str__(self):
        return "\n".join(
            f"{name}\n"
            + "\n".join("  " + ", ".join("" if v is None else str(v) for v in row) for row in rows)
            for name, rows in self.sheets.items()
        )
