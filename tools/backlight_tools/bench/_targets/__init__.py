"""What the three targets share: their interface, and how they find and run a program."""
