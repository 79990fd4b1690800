"""Holds readings against the board file. Nothing here talks to a board."""
