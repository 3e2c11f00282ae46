"""The workbook that a new model starts from, built from the schema."""

from __future__ import annotations

from pathlib import Path

# Each has a file in examples/. The first is the default.
EXAMPLES = ("monthly", "one-period", "warehouses")


def new_workbook(path: Path, *, example: str = EXAMPLES[0], empty: bool = False) -> None:
    """Write the template at `path`, a new .xlsm or .xlsx. `empty` leaves out the example's rows."""
    from scxl.domain.problems import refusal
    from scxl.files import disk
    from scxl.files.save import check_destination
    from scxl.template.example import load_example
    from scxl.template.generate import template_bytes

    if example not in EXAMPLES:
        raise ValueError(f"example must be one of: {', '.join(EXAMPLES)}")
    check_destination(path)
    data = template_bytes(load_example(example, empty=empty), macros=path.suffix.lower() == ".xlsm")
    with disk.staged(data, path) as temporary:
        if not disk.create(temporary, path):
            raise refusal(f"{path} already exists, and was left alone. Choose another name.")
