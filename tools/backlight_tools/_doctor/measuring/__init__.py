"""Takes readings from a board, in an order that keeps its lights dark. Concludes nothing."""
