"""Records formulas, differentiates them, and runs them on blocks of rows."""
