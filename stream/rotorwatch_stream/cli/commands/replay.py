"""`rotorwatch replay`"""

import logging
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import click

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.cli import options
from rotorwatch_stream.cli.destinations import check_destination, write_whole

_NEW_FILE = click.Path(dir_okay=False, writable=True, path_type=Path)

log = logging.getLogger(__name__)


@click.command("replay")
@options.files
@options.config
@options.priors
@click.option("--json", "as_json", is_flag=True, help="Print every output as JSON Lines, and no summary.")
@click.option("--state", "state_folder", type=click.Path(path_type=Path), help="A folder to resume from and save to.")
@click.option("--report", "report_file", type=_NEW_FILE, help="Write the fleet page to this HTML file.")
@click.option("--rejected", "rejected_file", type=_NEW_FILE, help="List every rejected row here, as JSON Lines.")
@click.option("--jobs", type=click.IntRange(min=1), help="Processes to share the turbines. Default: one for each core.")
def command(
    files: tuple[Path, ...],
    config_file: Path | None,
    priors_file: Path | None,
    as_json: bool,
    state_folder: Path | None,
    report_file: Path | None,
    rejected_file: Path | None,
    jobs: int | None,
) -> None:
    """Run history through the monitor."""
    import msgspec

    from rotorwatch.base.errors import StateError
    from rotorwatch_stream.cli.summary import DataTally, RefusalTally, Summary, alarm_line, check_usable
    from rotorwatch_stream.files.reader import read_files_packed
    from rotorwatch_stream.replay.runner import ReplayRunner, jobs_for
    from rotorwatch_stream.replay.workers import Form
    from rotorwatch_stream.settings.loading import load_priors, load_settings

    settings, priors = load_settings(config_file), load_priors(priors_file)
    for path in filter(None, (report_file, rejected_file)):
        check_destination(path, files)
    summary, tally, data, view, folder = Summary(), RefusalTally(), DataTally(), None, None
    if report_file:
        from rotorwatch_stream.serving.page.view import FleetView

        view = FleetView(farm=settings)
    with ExitStack() as stack:
        if state_folder:
            from rotorwatch_stream.replay.state_folder import StateFolder

            folder = stack.enter_context(StateFolder(state_folder))
        rejected: IO[bytes] | None = stack.enter_context(rejected_file.open("wb")) if rejected_file else None
        form: Form = "objects" if not as_json else "both" if report_file else "json"
        runner = ReplayRunner(settings, priors, folder.load() if folder else {}, jobs or jobs_for(files), form)
        try:
            for result in runner.run(read_files_packed(files, settings)):
                tally.add(result.refusals)
                data.add(result)
                if rejected:
                    rejected.write(msgspec.json.Encoder().encode_lines(result.refusals))
                sys.stdout.buffer.write(b"".join(result.json_lines))
                for output in result.outputs:
                    if view is not None:
                        view.add(output)
                    if as_json:
                        continue
                    summary.add(output)
                    if output.type == "alarm":
                        click.echo(alarm_line(output))
        except StateError as error:
            raise InputError(f"{state_folder}: {error}. It was left as it is") from None
        # The state goes last: were it saved before the outputs are out, a second run could not give them again.
        sys.stdout.flush()
        if report_file and view is not None:
            write_whole(report_file, view.report())
        if folder:
            folder.save(runner.ending.states)

    for note in runner.ending.notes:
        log.warning("%s", note)
    if runner.ending.waiting:
        log.info("%d records or events lie ahead of their stream, and wait for it", runner.ending.waiting)
    sentences = data.sentences(runner.ending.lacks)
    if as_json:
        for sentence in sentences:
            log.warning("%s", sentence)
        log.info("%s", tally.sentence(runner.messages))
    else:
        click.echo("\n".join(["", summary.table(), "", *sentences, tally.sentence(runner.messages)]))
    check_usable(runner, tally)
