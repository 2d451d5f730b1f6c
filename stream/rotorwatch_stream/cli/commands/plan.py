"""`rotorwatch plan`"""

from pathlib import Path

import click

from rotorwatch_stream.cli import options
from rotorwatch_stream.cli.destinations import check_destination, write_whole


@click.command("plan")
@click.argument("files", nargs=-1, type=click.Path(exists=True, path_type=Path))
@options.config
@options.priors
@click.option("--json", "as_json", is_flag=True, help="Print the plan as one JSON object.")
@click.option(
    "--csv",
    "csv_file",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also write the work orders to this file.",
)
def command(
    files: tuple[Path, ...], config_file: Path | None, priors_file: Path | None, as_json: bool, csv_file: Path | None
) -> None:
    """Say what to do about each component at risk, when, and what waiting will cost.

    It runs FILES through the monitor, as `replay` does. Without any, it reads what the daemon has published on Kafka.
    Costs and lead times come from [maintenance] in the configuration.
    """
    import msgspec

    from rotorwatch_stream.base.printable import printable
    from rotorwatch_stream.cli.planning import plan_text, view_of_files, view_of_kafka, warn_of_doubts
    from rotorwatch_stream.serving.work_orders import work_orders
    from rotorwatch_stream.settings.loading import load_priors, load_settings

    settings = load_settings(config_file)
    if csv_file:
        check_destination(csv_file, filter(None, (*files, config_file, priors_file)))
    view = view_of_files(files, settings, load_priors(priors_file)) if files else view_of_kafka(settings)
    plan = view.plan()
    warn_of_doubts(plan, settings, is_live=not files)
    click.echo(printable(msgspec.json.encode(plan).decode() if as_json else plan_text(plan, view.peers())))
    if csv_file:
        write_whole(csv_file, work_orders(plan))
