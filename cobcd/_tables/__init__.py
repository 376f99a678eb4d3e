"""`cobcd.read_table`: a file as people save it, to a table of floats."""
