"""The commands as functions, a file for each job. What they assume or warn of goes to the log."""
