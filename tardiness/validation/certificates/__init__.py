"""Proofs of a lower bound that can be checked without this package."""
