"""The constants of vibration detection, each with its origin."""

from dataclasses import dataclass

from rotorwatch.base.times import DAY_S, HOUR_S


@dataclass(frozen=True)
class DetectionConstants:
    """None is Song et al.'s.

    "Tuned" means set by hand with these runs in view: IMS test 2's bearing 1, FEMTO's six learning runs, Paderborn B01,
    B03 and B05, and the wind turbine's high-speed bearing. "Assumed" means that no data decided it.
    """

    # The health index
    speed_reach: float = 0.25
    """Assumed. Snapshots count as neighbours within about this much in the logarithm of speed."""
    power_reach: float = 0.35
    """Assumed. The same, as a share of the highest power."""
    slope_precision: float = 0.01
    """Assumed. Before data say otherwise, a feature may change by ten times its noise over that reach."""
    noise_floor: float = 0.015
    """Tuned. No feature's relative noise is taken to be less."""
    shrinkage: float = 0.7
    """Tuned. The share by which the features' correlations are shrunk towards none."""
    most_factors: int = 8
    """Assumed. The leading factors of the correlation that are kept."""
    fewest_to_corroborate: int = 5
    """Tuned. Among this many features, a rise that no other shares counts a third."""
    run_in_block: int = 20
    """Tuned. The snapshots over which a level of the run-in is taken."""
    most_snapshots: int = 256
    """Assumed. With the next two, it bounds a baseline's memory."""
    most_features: int = 512
    """Assumed."""
    most_values: int = 40_000
    """Assumed."""

    # Learning
    first_snapshots: int = 50
    """Tuned. A baseline is ready after this many snapshots, or after the next two."""
    fewest_snapshots: int = 10
    """Tuned. The wind turbine's bearing has about ten healthy ones."""
    first_span_s: float = 7 * DAY_S
    """Assumed."""
    refining_snapshots: int = 200
    """Tuned. A baseline is refined up to this snapshot, or for the next span."""
    refining_span_s: float = 14 * DAY_S
    """Assumed."""
    warm_up_s: float = HOUR_S
    """Tuned. How long a machine takes to warm up."""
    warm_up_allowance: float = 2.0
    """Tuned. It multiplies the alarm level of a short baseline meanwhile."""
    most_neighbours_needed: int = 16
    """Tuned. The healthy snapshots near an operating point that make it familiar."""
    most_leverage: float = 1.0
    """Assumed. Beyond it the expected features are less sure than one snapshot."""

    # Onset and recovery
    readings_kept: int = 128
    """Assumed."""
    in_a_row: int = 3
    """Assumed. The fewest snapshots in a row that open a fault or a sensor problem."""
    evidence: float = 10.0
    """Tuned. The sum of squared excesses, each at most 2, that confirms a run of them."""
    chance_of_spikes: float = 1e-4
    """Tuned. A run must be less likely than this at the rate of earlier spikes."""
    long_run_s: float = 1.5 * DAY_S
    """Tuned. A run that lasts this long is confirmed however weak it is."""
    intermittent_window: int = 30
    """Tuned. Two thirds of this many snapshots over the alarm level also open a fault."""
    calm_share: float = 0.6
    """Tuned. Under this share of the alarm level a snapshot is calm."""
    calm_snapshots: int = 20
    """Tuned. The fewest calm snapshots that clear a fault."""
    calm_span_s: tuple[float, float] = (HOUR_S, 14 * DAY_S)
    """Assumed. The calm must last as long as the fault showed, within these limits."""
    clearing_speed_share: float = 0.85
    """Assumed. Only snapshots with this share of the speed at which a fault opened can clear it."""
    clearing_power_share: float = 0.5
    """Assumed. The same for the power."""
    fewest_for_trend: int = 8
    """Assumed. The fewest readings in which a trended feature can be seen to rise."""
    trend_rise: float = 0.2
    """Assumed. The share of its first value by which it must have risen, without a failure threshold."""
    trend_progress: float = 0.05
    """Assumed. The share of the way to the failure threshold, with one."""
    trend_tau: float = 0.7
    """Assumed. The least Kendall's tau of such a rise."""
    trend_score: float = 3.7
    """Assumed. Its least standard score, which chance reaches once in 10,000 times."""

    # The detector
    failure_index: float = 12.0
    """Assumed. Bearings on rigs and in turbines have failed at anything from half of this to three times it."""
    failure_index_log_spread: float = 0.6
    """Assumed, from that range."""
    quiet_in_a_row: int = 6
    """Assumed. So many silent snapshots of a running machine are a sensor problem."""
    most_baselines: int = 3
    """Assumed. It bounds the state."""

    # Standstill
    quiet_share: float = 0.15
    """Tuned. Under this share of its usual level a machine is stopped, or its sensor dead."""
    levels_kept: int = 31
    """Assumed. The snapshots that give the usual level."""
    loud_to_start: int = 3
    """Assumed. So many far louder snapshots in a row mean that the machine has only now started."""

    # Naming the damaged part
    recent_lines: int = 8
    """Tuned. A part's lines must show in three of this many snapshots."""
    healthy_lines: int = 31
    """Assumed. The snapshots that give their healthy height."""
    least_prominence: float = 3.0
    """Tuned. How many times they must stand above the floor."""
    least_growth: float = 1.5
    """Tuned. How many times they must stand above their healthy height."""
    faint_naming_margin: float = 2.5
    """Tuned, on CWRU. How many times they must stand above the other races' and the roller's."""
    cage_prominence: float = 8.0
    """Tuned, on XJTU 1_3. `least_prominence` for a cage."""
    tooth_prominence: float = 2.0
    """Tuned, on simulated gears. The same for a tooth: noise gives 1.2, and scatters little over so many lines."""
    naming_margin: float = 1.5
    """Assumed. Strong impacts name a part if its lines stand this much higher than any other part's."""
    same_order: float = 0.02
    """Assumed. Impacts whose orders differ by less than this share have one cause."""
    notable_correction_turns: float = 0.003
    """Assumed. An angle that is corrected by less moves the 30th order by under a tenth of a cycle."""
    most_healthy_spectra: int = 6
    """Assumed. It bounds the state."""

    # The backstop. Tuned here means with all the Paderborn, XJTU, FEMTO and IMS runs in view.
    held_snapshots: int = 9
    """Assumed. So many snapshots at one operating point hold a level."""
    cell_steps: tuple[float, float] = (0.15, 0.35)
    """Assumed. The width of an operating point in the logarithms of speed and of power."""
    most_cells: int = 96
    """Assumed. It bounds the state."""
    resonance_factor: float = 2.0
    """Assumed. The room for a resonance where a level from a lower speed or power is the bound."""
    backstop_factor: float = 3.0
    """Tuned. So many times the lowest held level is a fault, whatever the baseline says."""
    run_in_factor: float = 2.5
    """Tuned. A level that falls by this factor in the first weeks was a run-in, and the baseline is learned again."""
    run_in_snapshots: int = 12
    """Assumed. The same after so many snapshots in a row that seemed silent although the machine ran."""
    dead_share: float = 0.03
    """Tuned. Under this share of the usual level they are a dead sensor's. A run-in fell to 0.1, a stop to 0.013."""

    # Severity and source. Tuned here means on IMS tests 1 and 2.
    stop_intervals: float = 5.0
    """Assumed. A gap of so many usual intervals, and of a warm-up at least, is taken for a stop."""
    step_snapshots: int = 5
    """Assumed. The snapshots that give the height of a step after a stop."""
    severe_excesses: tuple[float, float] = (1.5, 2.5)
    """Tuned. The index in alarm levels, beyond any step, that earns a warning and a critical alarm."""
    severe_factors: tuple[float, float] = (2.0, 4.0)
    """Assumed. The overall level over the healthy one that earns the same."""
    severity_hysteresis: float = 0.7
    """Assumed. A severity is kept down to this share of what earned it."""
    settling_snapshots: int = 10
    """Assumed. So many in a row lower a severity, or make a vibration a component's own."""
    severity_span_s: float = DAY_S
    """Assumed. They must also span this long, to lower it for the first time."""
    compared_within_s: float = 7 * DAY_S
    """Assumed. An older snapshot of another sensor says nothing about this one."""
    audible_factor: float = 1.15
    """Tuned. A level that has risen by less is as usual."""
    source_margin: float = 1.25
    """Assumed. The source's rise is at least this many times that of a sensor which only hears it."""
    independent_factor: float = 1.5
    """Tuned. A level that rises this much while the other's stands still has a cause of its own."""


DETECTION = DetectionConstants()
