"""Emmons' relations and Kara's β values, for unweighted jobs."""
