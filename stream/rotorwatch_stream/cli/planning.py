"""The maintenance plan for a terminal: where its outputs come from, and its text."""

import logging
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from rotorwatch.base.durations import chance_text
from rotorwatch.config.priors import Priors
from rotorwatch.planning.jobs import REVIEW_DAYS
from rotorwatch.planning.peers import Peers
from rotorwatch.planning.results import Plan
from rotorwatch_stream.cli.summary import DataTally, RefusalTally, check_usable
from rotorwatch_stream.cli.terminal import aligned
from rotorwatch_stream.files.reader import read_files_packed
from rotorwatch_stream.replay.runner import ReplayRunner, jobs_for
from rotorwatch_stream.serving.page.view import FleetView
from rotorwatch_stream.settings.loading import Settings

log = logging.getLogger(__name__)


def view_of_files(files: tuple[Path, ...], settings: Settings, priors: Priors) -> FleetView:
    view, tally, data = FleetView(farm=settings), RefusalTally(), DataTally()
    runner = ReplayRunner(settings, priors, {}, jobs_for(files))
    for result in runner.run(read_files_packed(files, settings)):
        tally.add(result.refusals)
        data.add(result)
        for output in result.outputs:
            view.add(output)
    if runner.ending.waiting:
        log.warning("%d records or events lie ahead of their stream, and are not in the plan", runner.ending.waiting)
    for sentence in data.sentences(runner.ending.lacks):
        log.warning("%s", sentence)
    log.info("%s", tally.sentence(runner.messages))
    check_usable(runner, tally)
    return view


def view_of_kafka(settings: Settings) -> FleetView:
    from rotorwatch_stream.kafka.client.running import run_client
    from rotorwatch_stream.kafka.published import read_published

    view = FleetView(farm=settings)
    run_client(read_published(settings, view.add))
    return view


def warn_of_doubts(plan: Plan, settings: Settings, *, is_live: bool) -> None:
    if plan.as_of is None:
        log.warning("nothing has been published yet, so there is nothing to plan from")
        return
    if is_live and (datetime.now(UTC).date() - plan.as_of).days > REVIEW_DAYS:
        log.warning("the newest output is from %s, and the plan's dates count from then", plan.as_of)
    configured = {
        name for turbine in ("", *settings.turbines) for name in settings.for_turbine(turbine).maintenance.parts
    }
    for name in sorted(configured.difference(row.component for row in plan.failures)):
        log.warning("maintenance.parts.%s is not used: no turbine has a component of that name", name)


def plan_text(plan: Plan, peers: Peers) -> str:
    if plan.as_of is None:
        return "There is nothing to plan from."
    title = f"Maintenance plan as of {plan.as_of}. Amounts are expected values, in {plan.currency}."
    return "\n\n".join([title, *_jobs(plan), *_campaigns(plan), *_failures(plan), *_peers(peers), *_assumptions(plan)])


def _money(amount: float) -> str:
    """To three digits: the costs behind it are known no better."""
    return f"{float(f'{amount:.3g}'):,.0f}"


def _jobs(plan: Plan) -> Iterator[str]:
    if not plan.jobs:
        yield "No component is at risk."
        return
    header = ("turbine", "component", "action", "date", "cost", "saves", "a week's delay", "fails within a year")
    rows = [
        (
            *(job.turbine, job.component, job.action, str(job.date)),
            *map(_money, (job.expected_cost, job.expected_saving, job.delay_costs[0])),
            chance_text(job.chance_within_a_year) + ", assumed" * job.life_assumed,
        )
        for job in plan.jobs
    ]
    yield aligned([header, *rows])
    yield "\n".join(f"{job.turbine} {job.component}: {job.advice}" for job in plan.jobs)


def _campaigns(plan: Plan) -> Iterator[str]:
    for campaign in plan.campaigns:
        where = f" at {campaign.site}" if campaign.site else ""
        title = (
            f"Crane campaign {campaign.number}{where}, {campaign.start} to {campaign.end}. "
            f"Book it by {campaign.book_by}. Sharing the crane saves {_money(campaign.expected_saving)}."
        )
        yield "\n".join([title, *(f"  {stop.date}  {stop.turbine} {stop.component}" for stop in campaign.jobs)])


def _failures(plan: Plan) -> Iterator[str]:
    header = ("component", "parts", "with no estimate", "failures", "spares", "cost")
    rows = [
        (
            row.component,
            str(row.count),
            str(row.assumed),
            f"{row.expected:.2f}",
            str(row.spares),
            _money(row.expected_cost),
        )
        for row in plan.failures
    ]
    yield "Failures to expect in twelve months if nothing is replaced first. The spares suffice in nine years of ten."
    yield aligned([header, *rows])
    yield f"If the plan is followed, the bills to expect in twelve months come to {_money(plan.budget)}."


def _peers(peers: Peers) -> Iterator[str]:
    lines = [
        f"  {standing.turbine} {comparison.signal} runs {standing.excess_k:.1f} K warmer than its peers."
        for comparison in peers.comparisons
        for standing in comparison.turbines
        if standing.stands_out
    ]
    lines += [
        f"  {warmth.component} runs {warmth.excess_k:.1f} K above normal on the median {warmth.type or 'farm'} turbine."
        for warmth in peers.warmth
        if warmth.is_warm
    ]
    if lines:
        yield "\n".join(["Worth a look at the next visit:", *lines])


def _assumptions(plan: Plan) -> Iterator[str]:
    keys = {key for job in plan.jobs for key in job.assumed}
    tables = sorted({key.rpartition(".")[0] or key for key in keys})
    if tables:
        yield f"These are assumed, wholly or in part, until you set them in [maintenance]: {', '.join(tables)}."
