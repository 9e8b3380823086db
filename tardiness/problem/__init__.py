"""What users hold, in exact numbers. Public names are exported by `tardiness`."""
