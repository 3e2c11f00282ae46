"""Desktop Excel: installing the add-in, and reading and writing a workbook that is open."""
