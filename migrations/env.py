"""Alembic's entry point. `db/migrate.py` supplies the connection, the transaction and the lock."""

from alembic import context

context.configure(**context.config.attributes)
context.run_migrations()
