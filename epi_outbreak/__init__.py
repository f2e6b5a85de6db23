"""The tools for one's own outbreak: the reader, `outlook`, `fit`, `forecast` and the hubs."""
