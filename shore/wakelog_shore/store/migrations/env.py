"""Alembic's entry point. The caller supplies a connection that is inside a transaction."""

from alembic import context

_ADVISORY_LOCK = 0x574B4C47

connection = context.config.attributes["connection"]
if connection.dialect.name == "postgresql":  # so that two processes do not migrate at once
    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_ADVISORY_LOCK})")
context.configure(connection=connection, version_table="shore_version", render_as_batch=True)
context.run_migrations()
