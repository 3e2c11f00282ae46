"""What a click starts in LibreOffice: the add-in's own entry point, once xlwings has the engine."""

import os
import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parents[3]))

    from scxl.app.process import exit_now
    from scxl.desktop import places
    from scxl.excel.__main__ import main
    from tests.excel.office import connection, engine

    engine.Engine(connection.connect(sys.argv[1])).activate()
    folder = Path(sys.argv[2])
    places.rescue_folder = lambda: folder / "rescued"
    os.environ["SCXL_CACHE"] = str(folder / "cache")
    exit_now(main(sys.argv[3:]))
