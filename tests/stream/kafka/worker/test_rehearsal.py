from kafka_messages import scada
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.intake import observe
from rotorwatch.engine.turbine import TurbineMonitor
from rotorwatch_stream.kafka.worker.rehearsal import rehearse


def test_a_rehearsal_gets_as_far_as_publishing(monkeypatch):
    farm = FarmSettings()
    monitor, outputs = TurbineMonitor("T", farm, Priors()), []
    for message in scada("T", range(3)):
        monitor.process(observe(message, farm))
    process = monitor.process
    monkeypatch.setattr(monitor, "process", lambda record: outputs.extend(process(record).outputs))
    rehearse(monitor)
    assert {"health", "rul"} <= {output.type for output in outputs}
