"""What only users' copies of released notebooks still call. Today's notebooks load none of it.

Its results are held to those of the releases by tests/test_released.py, so add nothing here.
"""
