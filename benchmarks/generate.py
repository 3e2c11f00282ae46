"""Writes generated networks as workbooks: `python -m benchmarks.generate FOLDER small-1 medium-2-year`."""

import argparse
import re
from pathlib import Path

from benchmarks.further_features import add_further_features
from benchmarks.networks import SIZES, Generator
from benchmarks.site_selection import sites_by_rule
from benchmarks.variants import VARIANTS
from tests.support.book import Book

# "everything" is a medium network that also uses every optional column and sheet of format 1.
KINDS = (*SIZES, "everything")
NAMES = (
    f"KIND[-SEED][-VARIANT], with a kind of {', '.join(KINDS)} and a variant of {', '.join(VARIANTS)}; "
    "or rule[-SEED], for 100 candidate sites and 2,000 customers"
)
_NAME = re.compile(rf"({'|'.join(KINDS)}|rule(?=[-\d]*$))(?:-(\d+))?(?:-({'|'.join(VARIANTS)}))?")


def network_name(text):
    """As in "medium-2" or "medium-2-year". With no seed it is 1."""
    if not (match := _NAME.fullmatch(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not {NAMES}")
    kind, seed, variant = match.groups()
    return "-".join(filter(None, (kind, seed or "1", variant)))


def generate(name, further_features=False):
    kind, seed, variant = _NAME.fullmatch(name).groups()
    if kind == "rule":
        return sites_by_rule(name)
    if variant:
        return VARIANTS[variant](generate(f"{kind}-{seed}", further_features), name)
    network = Generator(SIZES["medium" if kind == "everything" else kind], seed=name)
    if further_features or kind == "everything":
        add_further_features(network)
    return Book.from_records(network.sheets)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("networks", nargs="+", type=network_name, metavar="NETWORK", help=NAMES)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name in arguments.networks:
        book = generate(name)
        path = book.save(arguments.folder / f"{name}.xlsx")
        print(f"{path}: {len(book.sheets['Lanes']) - 1:,} rows of Lanes")


if __name__ == "__main__":
    main()
