"""Alembic's entry point. The caller holds the transaction, and the lock on migrating."""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"],
    version_table="shore_version",
    render_as_batch=True,
)
context.run_migrations()
