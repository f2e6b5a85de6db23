"""Any case file in, new counts per region out, in four steps. docs/toolkit/reading.md has the rules.

1. `cells`: bytes to a grid, within the limits (with `encodings`, `text` and `convert`).
2. `header`: the grid as `columns`, each known by its heading (`words`) and its cells (`dates`, `numbers`).
3. `reading`: each guess, held against the file's numbers. Its function `decide` takes them in turn:
   - the `roles` of the columns: the layout (`layouts`, `by_time`, `by_region`, `line_lists`), the times
     (`time_columns`, `times`, `periods`, `misdated`, `undated`) and the counts
     (`counts`, `relations`, `asides`, `denominators`);
   - the `series` and their regions (`names`, `remarks`), as a `matrix` of `values` (`repeats`, `versions`, `delays`,
     `blanks`);
   - whether they are running `totals` (`restarts`, `revised`);
   - which `parts` add up (`wholes`, `ages`, `sums`).
4. `table`: the chosen reading, applied (with `new_counts`). Its function `read` is the way in.
"""
