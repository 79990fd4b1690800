"""Plots, Bode diagrams and schematics. Importing a module here loads matplotlib."""
