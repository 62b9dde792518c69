"""Alembic's entry point. The caller supplies a connection that is inside a transaction."""

from alembic import context

from wakelog_agent.store.checksums import schema_checksum

connection = context.config.attributes["connection"]
context.configure(connection=connection, render_as_batch=True)
context.run_migrations()
if connection.exec_driver_sql("SELECT 1 FROM sqlite_master WHERE name = 'tally'").first():
    connection.exec_driver_sql(
        "INSERT OR REPLACE INTO tally VALUES ('schema', ?1, -?1)", (schema_checksum(connection),)
    )
