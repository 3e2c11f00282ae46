"""A plant with three customers and two items, for the tests of layouts."""

from scxl.domain.cells import Grid, fill_merged
from tests.support.book import Book

JAM = Book(
    entities="Entity, Tax rate; Firm, 0.25",
    sites="Site, Type, Entity, Fixed cost; Mill, plant, Firm, 1000; Alder, customer; Birch, customer",
    items="Item; Jam; Tea",
    lanes="From, To, Unit cost, Lead time; Mill, Alder, 2, 5; Mill, Birch, 3, 7",
    production_costs="Site, Item, Unit cost; Mill, Jam, 10; Mill, Tea, 4",
    demand="Site, Item, Quantity, Price; Alder, Jam, 1200, 30; Alder, Tea, 300, 9; Birch, Jam, 800, 25",
)


def laid_out(sheet, table, *merged, book=JAM):
    """The book's grids with one sheet replaced, and these ranges of it merged."""
    grids = book.replace(**{sheet: table}).grids()
    grid = next(grid for grid in grids if grid.name == sheet)
    rows = [[float(cell) if type(cell) is int else cell for cell in row] for row in grid.rows]
    changed = Grid(sheet, rows)
    for reference in merged:
        fill_merged(changed, rows, reference)
    return [changed if each is grid else each for each in grids]
