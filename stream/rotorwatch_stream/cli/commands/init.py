"""`rotorwatch init`"""

from pathlib import Path

import click

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.cli import options


@click.command("init")
@options.files
@options.config
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="Write the draft to this new file.")
def command(files: tuple[Path, ...], config_file: Path | None, out: Path | None) -> None:
    """Draft a commented configuration from your own exports, and print it."""
    from rotorwatch_stream.files.drafting.draft import draft_configuration
    from rotorwatch_stream.files.drafting.survey import survey_files
    from rotorwatch_stream.settings.loading import load_settings

    if out is not None and out.exists():
        raise InputError(f"{out} exists already, and is left as it is")
    settings = load_settings(config_file)
    survey = survey_files(files, settings)
    # As bytes, because TOML is UTF-8 whatever the console's code page.
    draft = draft_configuration(survey, settings).encode()
    if out is None:
        click.echo(draft, nl=False)
    else:
        try:
            out.write_bytes(draft)
        except OSError as error:
            raise InputError(f"{out} cannot be written: {error.strerror}") from None
        click.echo(f"Wrote {out}. Check it, then run: rotorwatch replay FILE... --config {out}", err=True)
    if survey.problems:
        click.echo(f"Still to settle: {survey.problems[0]}", err=True)
