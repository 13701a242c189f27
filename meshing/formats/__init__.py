"""Mesh files in and out. Each module owns its format's names and node order."""
