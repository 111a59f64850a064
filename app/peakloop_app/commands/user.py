"""``peakloop user``: the first admin, and the way back in when every admin is locked out."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from peakloop_app.commands.options import DataDir
from peakloop_app.refusal import refuse

if TYPE_CHECKING:
    from peakloop_backend.services.workbench import Workbench

app = typer.Typer(no_args_is_help=True, help="Manage accounts from the server's command line.")

Username = Annotated[str, typer.Argument(help="What they type to log in.")]


@app.command("add")
def add_user(
    username: Username,
    name: Annotated[
        str | None, typer.Option(help="What the team sees.", show_default="the username")
    ] = None,
    role: Annotated[
        Literal["admin", "member", "viewer"] | None,
        typer.Option(show_default="admin for the first account, then member"),
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Make an account. Its password is asked for, or read from a pipe."""
    from peakloop_backend.services import users
    from peakloop_backend.services.access import LOCAL
    from peakloop_backend.services.models.people import NewUser

    with _workbench(data_dir) as bench:
        new = NewUser.checked(username=username, name=name or username, password=_password())
        user = users.create_user(bench, LOCAL, new, role)
    typer.echo(f"Added {user.username} as {user.role} in {bench.database}.")


@app.command("setup")
def print_setup_address(data_dir: DataDir = None) -> None:
    """Print a one-time address at which to make the first admin in a browser."""
    from peakloop_app.listening import address_of
    from peakloop_backend.services.joining import setup_path

    with _workbench(data_dir) as bench:
        bench.settings.require_accounts = True  # the server may have it from --host
        if not (path := setup_path(bench)):
            refuse("There are accounts already. See `peakloop user list` and `user password`.")
    typer.echo(address_of(bench.settings) + path)


@app.command("password")
def set_password(username: Username, data_dir: DataDir = None) -> None:
    """Set a password, asked for or read from a pipe. It ends the user's logins and API tokens."""
    from peakloop_backend.services import users
    from peakloop_backend.services.access import LOCAL

    with _workbench(data_dir) as bench:
        users.set_password(bench, LOCAL, username, _password())
    typer.echo(f"Changed the password of {username}.")


@app.command("list")
def list_users(data_dir: DataDir = None) -> None:
    """Print each account's username, role and name, separated by tabs."""
    from peakloop_backend.services import users
    from peakloop_backend.services.access import LOCAL
    from peakloop_backend.services.models.common import Paging

    with _workbench(data_dir) as bench:
        paging = Paging()
        while found := users.list_users(bench, LOCAL, paging).items:
            for user in found:
                role = user.role if user.active else "deactivated"
                # Names come from other people, and must not steer the terminal.
                name = "".join(filter(str.isprintable, user.name))
                typer.echo(f"{user.username}\t{role}\t{name}")
            paging.offset += paging.limit


@contextmanager
def _workbench(data_dir: Path | None) -> Iterator["Workbench"]:
    from peakloop_app.startup import load_settings, open_database
    from peakloop_backend.services.errors import ServiceError
    from peakloop_backend.services.workbench import Workbench

    settings = load_settings(data_dir=data_dir)
    with open_database(settings) as database:
        try:
            yield Workbench(settings, database)
        except ServiceError as error:
            refuse(str(error))


def _password() -> str:
    # Never an option: other users of the machine can read a command line.
    if sys.stdin.isatty():
        return typer.prompt("Password", hide_input=True, confirmation_prompt=True)
    return sys.stdin.readline().removeprefix("\ufeff").rstrip("\r\n")
