"""The `bench` fixture."""
