"""The chip models. They see pins and time only."""
