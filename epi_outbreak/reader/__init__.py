"""Any case file in, new counts per region out. docs/outbreak/reading.md has the rules.

Each of the five steps has a folder: `loading`, `describing`, `deciding`, `applying` and `checking`. `selection` holds
what the user says about the file, and `applying.table.read` is the way in.
"""
