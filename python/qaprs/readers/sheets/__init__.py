"""Recognising the tables in a sheet of cells, whichever format it came from."""
