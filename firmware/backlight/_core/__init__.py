"""What every light does, whatever its chip."""
