"""The figures that are read off a day's quotes and surface, with no model."""
