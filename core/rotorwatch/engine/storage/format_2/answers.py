"""The fused answer and the faults. An open alarm keeps its severity until the evidence says otherwise."""

from rotorwatch.base.codec import Plain
from rotorwatch.engine.storage.plain import channel_models, fingerprint_of


def migrate(turbine: Plain) -> None:
    for component in turbine["components"].values():
        # The models' track records, which no longer weigh anything.
        del component["answer"]["records"]
        for fault in component["faults"].values():
            fault["severity"] = component["alarms"]["open"].get("fault", {}).get("severity", "advisory")
    for _, component, models in channel_models(turbine):
        if "vibration" in models:
            # The new model `anchored` needs the part's age. Its fingerprint is that of the plain grey model.
            first_s = max([component["first_record_s"], *component["renewals_s"]])
            trended = models["grey"]["fingerprint"] if "duty" not in models["grey"]["content"] else fingerprint_of(None)
            models["anchored"] = {"fingerprint": trended, "content": {"first_s": first_s}}
