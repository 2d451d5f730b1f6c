from rotorwatch_stream.kafka.runtime.watchdog import Watchdog


def test_the_watchdog_names_the_activity_that_stalled():
    now_s = 0.0
    watchdog = Watchdog(10, clock=lambda: now_s)
    watchdog.note_progress("intake")
    now_s = 9.0
    watchdog.note_progress("monitor")
    assert watchdog.healthy()
    now_s = 11.0
    assert (watchdog.healthy(), watchdog.stalled(), watchdog.stalled(patience=2)) == (False, ["intake"], [])
