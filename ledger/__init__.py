"""What is stored, what is due and why, and what may replace what. It has no Prefect and no SQL."""
