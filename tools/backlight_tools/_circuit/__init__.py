"""What `check`, `design` and the drawings share: the datasheets' limits and the circuits' maths."""
