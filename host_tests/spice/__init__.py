"""Models for ngspice: both power stages, and the drawn circuits. They use no equation of ours."""
