"""EnergyFaultDetector with its base configuration on one EDP turbine: `python fault_detector.py FILE`.

It trains on the first year and judges the rest. It runs in an environment of its own, since it needs TensorFlow.
"""

import sys
import tempfile
from importlib.resources import files

if __name__ == "__main__":
    import pandas as pd
    from energy_fault_detector import Config, FaultDetector

    table = pd.read_parquet(sys.argv[1])
    table = table.set_index(pd.to_datetime(table["Timestamp"])).select_dtypes("number").sort_index()
    table = table[~table.index.duplicated()]
    is_training = table.index < table.index[0] + pd.Timedelta(days=365)
    with tempfile.TemporaryDirectory() as folder:
        detector = FaultDetector(Config(str(files("energy_fault_detector") / "base_config.yaml")), folder)
        detector.fit(table[is_training], save_models=False)
        assert len(detector.predict(table[~is_training]).predicted_anomalies) == (~is_training).sum()
