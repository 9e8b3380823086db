"""Codes from outside the package, and what their answers amount to."""
