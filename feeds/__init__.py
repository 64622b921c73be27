"""Vendor files and live sources, turned into one quote table and one rate table."""
