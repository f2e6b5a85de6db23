"""Any case file in, one tidy table out: rows -> sheet -> columns -> layouts -> table. docs/reading.md has the rules."""
