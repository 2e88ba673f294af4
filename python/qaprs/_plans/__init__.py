"""What the three kinds of plan share: their search, their common fields, and their files."""
