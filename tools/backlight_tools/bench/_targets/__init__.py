"""The places where firmware can run, behind one interface."""
