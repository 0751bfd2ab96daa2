"""Vectors: their storage and their operations."""
