"""Alembic revisions, views included."""
