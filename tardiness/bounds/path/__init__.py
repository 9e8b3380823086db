"""The Lagrangian path bound. `bound` leads through its steps."""
