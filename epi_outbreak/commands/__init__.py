"""The commands for one's own outbreak. Each imports its work when it runs, so that --help answers at once."""
