name: Vintage data
description: Download the files of 2020 once, keep them between runs, and fail if one cannot be had.
runs:
  using: composite
  steps:
    - uses: actions/cache@v6
      with:
        path: ~/.cache/epi-helpers
        key: vintage-${{ hashFiles('data/vintage.toml') }}
    - run: make vintage
      shell: bash
