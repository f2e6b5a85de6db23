"""The pages that `fit --report` and `forecast --report` write."""
