"""The shape of everything that is stored: each field's path and type. After a change that has its migration, run

    python tests/state_samples/shapes.py

It records the new shapes, and refuses to change that of a version which has been released.
"""

import dataclasses
import json
import sys
import types
import typing
from pathlib import Path

import msgspec
import numpy as np
import pydantic

from rotorwatch.engine.storage.state import TURBINE_FORMAT
from rotorwatch.engine.wiring import model_types
from rotorwatch.messages.observations import Observation
from rotorwatch_stream.kafka.client.batches import BATCH_VERSION, Batch
from rotorwatch_stream.kafka.worker.checkpoints import CHECKPOINT_FORMAT, RESUME_FORMAT
from rotorwatch_stream.replay.state_folder import FOLDER_FORMAT, StateFolder

FOLDER = Path(__file__).parent
RECORD = FOLDER / "shapes.json"
RELEASED = sorted(path.parent for path in FOLDER.glob("*/sample.json"))


def fields_of(kind, path):
    """A line for each stored field. Classes are not named, since their names are not stored."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is np.ndarray:
        return [f"{path}: array"]
    if origin is typing.Literal:
        return [f"{path}: {' | '.join(map(repr, arguments))}"]
    if origin is typing.Annotated:
        return fields_of(arguments[0], path)
    if origin in (typing.Union, types.UnionType):
        return [line for each in arguments for line in fields_of(each, path)]
    if origin is not None:
        labels = [""] if origin is list else ["key", "value"] if origin is dict else range(len(arguments))
        return [
            line for label, each in zip(labels, arguments, strict=True) for line in fields_of(each, f"{path}[{label}]")
        ]
    if isinstance(kind, type) and issubclass(kind, msgspec.Struct):
        config = kind.__struct_config__
        stored = {
            f"{config.tag or ''}{place}.{each.name}" if config.array_like else each.encode_name: each.type
            for place, each in enumerate(msgspec.structs.fields(kind))
        }
    elif dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        stored = {each.name: hints[each.name] for each in dataclasses.fields(kind)}
    else:
        assert not (isinstance(kind, type) and issubclass(kind, pydantic.BaseModel)), f"{path} is not plain data"
        return [f"{path}: {getattr(kind, '__name__', kind)}"]
    return [line for name, each in stored.items() for line in fields_of(each, f"{path}.{name}")]


def current():
    formats = {
        "turbine": TURBINE_FORMAT,
        "checkpoint": CHECKPOINT_FORMAT,
        "resume": RESUME_FORMAT,
        "folder": FOLDER_FORMAT,
    }
    shapes = {name: (each.version, fields_of(each.state_type, name)) for name, each in formats.items()}
    shapes["batch"] = (BATCH_VERSION, fields_of(Batch, "batch") + fields_of(Observation, "observation"))
    for model in model_types():
        shapes["turbine"][1].extend(fields_of(typing.get_type_hints(model.initial_state)["return"], model.name))
    return {name: {"version": version, "fields": sorted(set(lines))} for name, (version, lines) in shapes.items()}


def released_versions():
    """The newest version of each format among the released samples."""
    found = [
        {
            "turbine": TURBINE_FORMAT.verify(StateFolder(folder).load()["W1"]),
            "checkpoint": CHECKPOINT_FORMAT.verify((folder / "W1.checkpoint").read_bytes()),
            "resume": RESUME_FORMAT.verify((folder / "resume").read_bytes()),
            "folder": FOLDER_FORMAT.verify((folder / "fleet.state").read_bytes()),
            "batch": (folder / "pack").read_bytes()[3],
        }
        for folder in RELEASED
    ]
    return {name: max(each[name] for each in found) for name in found[0]}


def lacking_a_migration(recorded, shapes):
    """The formats whose shape has changed under a version that was released."""
    released = released_versions()
    return [name for name, shape in shapes.items() if shape != recorded[name] and shape["version"] <= released[name]]


if __name__ == "__main__":
    if RECORD.exists() and (lacking := lacking_a_migration(json.loads(RECORD.read_text()), current())):
        sys.exit(f"the shape of {', '.join(lacking)} has changed, and that version is released: add a migration")
    RECORD.write_text(json.dumps(current(), indent=1) + "\n")
