"""What vectors and matrices share: expressions, masks, `<<` and Python's operators."""
