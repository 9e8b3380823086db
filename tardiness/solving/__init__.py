"""The course of a solve: the method table, the plan, the verdict, conflicts and export."""
