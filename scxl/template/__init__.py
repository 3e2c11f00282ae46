"""The workbook that a new model starts from, built from the schema."""

from __future__ import annotations

from pathlib import Path


def new_workbook(path: Path, *, empty: bool = False) -> None:
    """Write the template at `path`, an .xlsm or .xlsx that does not exist yet. `empty` omits the example."""
    from scxl.domain.problems import refusal
    from scxl.files import disk
    from scxl.files.save import check_destination
    from scxl.template.generate import template_bytes

    check_destination(path)
    with disk.staged(template_bytes(empty=empty, macros=path.suffix.lower() == ".xlsm"), path) as temporary:
        if not disk.create(temporary, path):
            raise refusal(f"{path} already exists, and was left alone. Choose another name.")
