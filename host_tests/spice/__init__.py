"""Switching models of both power stages for ngspice. They share no equation with the product."""
