"""Alembic's entry point. `upgrade` hands it a connection that holds the write lock."""

from alembic import context

from owlbus.service.store.upgrade import VERSION_TABLE

context.configure(
    connection=context.config.attributes["connection"], version_table=VERSION_TABLE, render_as_batch=True
)
context.run_migrations()
