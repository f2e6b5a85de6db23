"""Which days each row covers, and which of several versions of a count stands."""
