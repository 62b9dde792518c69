"""serve, backup and recheck: running the server and its database."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from wakelog.base.errors import InputError
from wakelog_common.commandline import OutArgument, output_path, warn_of_plugins
from wakelog_shore.cli.common import DEFAULT_DB, Db, open_database


def _setting(name: str, help: str, **limits: Any) -> Any:
    return typer.Option(envvar=f"WAKELOG_SHORE_{name}", help=help, **limits)


def serve(
    db: Db = DEFAULT_DB,
    host: Annotated[str, _setting("HOST", "The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, _setting("PORT", "The port.", min=1, max=65535)] = 8900,
    workers: Annotated[
        int, _setting("WORKERS", "Processes. More than one needs PostgreSQL.", min=1, max=64)
    ] = 1,
    cert_file: Annotated[Path | None, _setting("CERT_FILE", "A PEM chain, for HTTPS.")] = None,
    key_file: Annotated[Path | None, _setting("KEY_FILE", "Its private key.")] = None,
    trusted_proxy: Annotated[
        str, _setting("TRUSTED_PROXY", "Addresses whose X-Forwarded headers are trusted.")
    ] = "127.0.0.1",
) -> None:
    """Receive ships' messages, and serve the fleet page and the API.

    Example: wakelog-shore serve --port 8443 --cert-file cert.pem --key-file key.pem
    """
    from wakelog_shore.web.server import Listening, run_server

    warn_of_plugins()
    with open_database(db) as database:
        if workers > 1 and database.file:
            raise InputError("--workers: more than one needs PostgreSQL. Set --db.")
        listening = Listening(host, port, cert_file, key_file, trusted_proxy)
        run_server(database, db, listening, workers)


def backup(
    argument: OutArgument = None,
    out: Annotated[str | None, typer.Option(help="The folder for the dated copy.")] = None,
    keep: Annotated[int | None, typer.Option(min=1, help="Keep only this many copies.")] = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Copy a SQLite database. The server may be running.

    Example: wakelog-shore backup --out backups --keep 14
    """
    from wakelog_shore.store.database import read_url

    folder = Path(output_path(out, argument))
    # With --keep, copies of a new, empty database would replace the real backups.
    if (url := read_url(db)).drivername == "sqlite" and not Path(str(url.database)).exists():
        raise InputError(f"--db: there is no database at {url.database}.")
    with open_database(db) as database:
        print(f"Backed up to {database.back_up(folder, keep)}.")


def recheck(db: Db = DEFAULT_DB) -> None:
    """Calculate all years again, after a plugin install or an upgrade.

    Example: wakelog-shore recheck
    """
    from wakelog_shore.fleet import recompute

    warn_of_plugins()
    with open_database(db) as database:
        verdicts = Counter(result.agrees for result in recompute.recheck(database))
    print(
        f"Ship-years that agree: {verdicts[True]:,}. Disagree: {verdicts[False]:,}. "
        f"Cannot be computed: {verdicts[None]:,}."
    )
