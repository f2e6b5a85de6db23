"""Put every vintage file in the user's cache, unless it is at hand. Exits with an error if one cannot be had."""

import sys

from epi_helpers.cases import vintage
from epi_helpers.errors import InputError

FILES_AT_A_TIME = 4  # each group has the time limit to itself

if __name__ == "__main__":
    names = list(vintage.FILES)
    try:
        for start in range(0, len(names), FILES_AT_A_TIME):
            paths = vintage.fetch_all(names[start : start + FILES_AT_A_TIME])
            print(*paths.values(), sep="\n")
    except InputError as error:
        sys.exit(f"error: {error}")
