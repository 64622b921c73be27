"""A run: what it was asked to do, and the account of what it did."""
