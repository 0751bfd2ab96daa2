"""Operations that take a matrix's rows one after another, so that each row sees what the last one did."""
