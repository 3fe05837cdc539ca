"""Bytes to cells, and cells to numbers: encodings, separators and headers."""
