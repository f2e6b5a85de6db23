"""How the table is laid out: a row for each count or case, or a column for each time or region."""
