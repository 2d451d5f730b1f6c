"""Errors that end a command with one plain message and its exit status."""

import click

from rotorwatch_stream.base.printable import printable


class _PlainError(click.ClickException):
    def format_message(self) -> str:
        return printable(self.message)


class InputError(_PlainError):
    """Bad usage, a bad configuration or an unreadable file."""

    exit_code = 2


class OperationError(_PlainError):
    """Anything else that the operator must put right."""

    exit_code = 1
