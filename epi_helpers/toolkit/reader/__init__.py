"""Any case file in, new counts per region out, in four steps. docs/toolkit/reading.md has the rules.

1. `cells`: bytes to a grid, within the limits (with `text` and `convert`).
2. `columns`: what each heading says and what its values are (with `header`, `dates`, `numbers` and `words`).
3. `reading`: each guess, held against the file's numbers: the layout (`layouts`), the times (`times`, `misdated`,
   `versions`), what is counted (`counts`, `totals`), and which rows add up (`series`, `names`, `parts`, `wholes`).
4. `table`: the chosen reading, applied.
"""
