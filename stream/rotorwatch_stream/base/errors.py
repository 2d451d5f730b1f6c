"""Errors that end a command with one plain message and its exit status."""

import click


class InputError(click.ClickException):
    """Bad usage, a bad configuration or an unreadable file."""

    exit_code = 2


class OperationError(click.ClickException):
    """Anything else that the operator must put right."""

    exit_code = 1
