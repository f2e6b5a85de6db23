"""`reproduce --check` and `--update`: what a reader sees, against what is committed. See docs/runner/checking.md."""
