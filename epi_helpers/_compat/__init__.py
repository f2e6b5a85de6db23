"""What only users' copies of released notebooks still call. Today's notebooks load nothing here but `moved`.

It is frozen: tests/released/ holds its results to those of the releases.
"""
