"""What a board is given, and the link that takes it there."""
