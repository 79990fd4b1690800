"""The fake microcontroller. It knows nothing of the chips on its pins."""
