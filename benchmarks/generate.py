"""Writes generated networks as workbooks: `python -m benchmarks.generate FOLDER small-1 large-2`."""

import argparse
from pathlib import Path

from benchmarks.further_features import add_further_features
from benchmarks.networks import SIZES, Generator
from tests.support.book import Book

# "everything" is a medium network that also uses every optional column and sheet.
KINDS = (*SIZES, "everything")


def network_name(text):
    """A kind and a seed, as in "medium-2". A bare kind has seed 1."""
    kind, _, seed = text.partition("-")
    if kind not in KINDS or not (seed or "1").isdecimal():
        raise argparse.ArgumentTypeError(
            f"{text!r} is not KIND or KIND-SEED; the kinds are {', '.join(KINDS)}"
        )
    return f"{kind}-{seed or 1}"


def generate(name, further_features=False):
    kind = name.partition("-")[0]
    network = Generator(SIZES["medium" if kind == "everything" else kind], seed=name)
    if further_features or kind == "everything":
        add_further_features(network)
    return Book.from_records(network.sheets)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "networks", nargs="+", type=network_name, metavar="KIND[-SEED]", help=", ".join(KINDS)
    )
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name in arguments.networks:
        book = generate(name)
        print(f"{book.save(arguments.folder / f'{name}.xlsx')}: {len(book.sheets['Lanes']) - 1:,} lanes")


if __name__ == "__main__":
    main()
