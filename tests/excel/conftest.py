import pytest

from scxl.desktop import link, places


@pytest.fixture(scope="session")
def running_office(tmp_path_factory):
    from tests.excel.office.desktop import start_office

    with start_office(tmp_path_factory.mktemp("office")) as office:
        office.load_addin()
        yield office


@pytest.fixture
def office(running_office, tmp_path, monkeypatch):
    """Headless LibreOffice with the add-in loaded. Results that cannot be written go to tmp_path/rescued."""
    monkeypatch.setattr(places, "rescue_folder", lambda: tmp_path / "rescued")
    monkeypatch.setattr(places, "exchange_folder", lambda: None)
    monkeypatch.setattr(link, "_PATIENCE_SECONDS", 60)
    # LibreOffice is slow at these. The tests of a sheet's looks switch them back on.
    running_office.app.skipped = ("style", "page", "view", "chart")
    yield running_office
    running_office.reset()


@pytest.fixture
def open_book(office, tmp_path):
    return lambda book, name="model.xlsx": office.open(book.save(tmp_path / name))
