"""Which days and symbols a run is for, and where their chains and rates come from."""
