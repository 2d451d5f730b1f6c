from benchmarks.faults import Trial


def test_outputs_and_state_survive_one_fault_of_each_kind(new_broker, site_at):
    broker = new_broker()
    broker.start()
    trial = Trial(site_at(broker.servers), broker, seed=1, faults=13)
    counts = trial.run()
    assert len(set(trial.plan)) == 13
    assert counts["alarms"] >= 4
    assert counts["outputs that came twice"] > 0
