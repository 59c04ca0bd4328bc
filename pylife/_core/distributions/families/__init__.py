"""The named families. Each is declared in one of these modules, and nowhere else."""
