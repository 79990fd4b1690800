"""What reading a board file needs: its keys, their units, and the conflicts between them."""
