"""Time, wires, the ADC's error, and their record."""
