"""Put every vintage file in the user's cache, unless it is at hand. Exits with an error if one cannot be had."""

import sys

from epi_helpers.cases import vintage
from epi_helpers.errors import InputError

if __name__ == "__main__":
    try:
        print(*vintage.fetch_all(list(vintage.FILES), patient=True).values(), sep="\n")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        print("The files that arrived are kept, and the same command goes on from them.", file=sys.stderr)
        sys.exit(1)
