"""Matrices: their storage and their operations."""
