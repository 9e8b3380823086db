"""Runs of several methods and codes on many instances, and whether they agree."""
