"""Loads the configuration from a TOML file and the environment, and the priors."""

import json
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from rotorwatch.base.errors import explain
from rotorwatch.config.farm import FarmSettings, merge_tables
from rotorwatch.config.priors import Priors
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.settings.files import InputSettings
from rotorwatch_stream.settings.http import HttpSettings
from rotorwatch_stream.settings.kafka import KafkaSettings
from rotorwatch_stream.settings.notify import Route, RouteName

_PREFIX = "ROTORWATCH_"
# The library reads no files, so these keys are replaced here by the JSON in the file that they name.
_INCLUDED_FILES = {"gear_model_file": "gear_model"}


class Settings(FarmSettings, InputSettings):
    kafka: KafkaSettings = KafkaSettings()
    http: HttpSettings = HttpSettings()
    notify: dict[RouteName, Route] = {}


def load_settings(path: Path | None, *, include_files: bool = True, base: Mapping[str, Any] | None = None) -> Settings:
    """The file's settings, over any `base` and under those of `ROTORWATCH_TABLE_KEY` variables."""
    table: dict[str, Any] = {}
    if path is not None:
        try:
            table = tomllib.loads(_read_text(path))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{path}: {error}") from None
        table = _with_included_files(table, path.parent if include_files else None)
    try:
        return Settings.model_validate(merge_tables(merge_tables(base or {}, table), _from_environment(os.environ)))
    except ValidationError as error:
        raise InputError(f"{path or 'environment'}: {explain(error)}") from None


def load_priors(path: Path | None) -> Priors:
    if path is None:
        return Priors()
    try:
        return Priors.model_validate_json(_read_text(path))
    except ValidationError as error:
        raise InputError(f"{path} holds no priors that this release can read: {explain(error)}") from None


def _read_text(path: Path) -> str:
    try:
        content = path.read_bytes()
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: not UTF-8 at byte {error.start}; save it as UTF-8") from None


def _with_included_files(table: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    included: dict[str, Any] = {}
    for key, value in table.items():
        if key not in _INCLUDED_FILES:
            included[key] = _with_included_files(value, folder) if isinstance(value, Mapping) else value
        elif folder is not None:
            path = folder / str(value)
            try:
                included[_INCLUDED_FILES[key]] = json.loads(_read_text(path))
            except json.JSONDecodeError as error:
                raise InputError(f"{path}, named by {key}, is not JSON: {error}") from None
    return included


def _from_environment(environment: Mapping[str, str]) -> dict[str, Any]:
    """`ROTORWATCH_KAFKA_BOOTSTRAP_SERVERS` is `kafka.bootstrap_servers`; two underscores may part table and key."""
    tables = [name for name, field in Settings.model_fields.items() if isinstance(field.default, BaseModel)]
    found: dict[str, Any] = {}
    for variable, value in environment.items():
        for table in tables:
            start = f"{_PREFIX}{table.upper()}_"
            if variable.startswith(start):
                found.setdefault(table, {})[variable.removeprefix(start).lstrip("_").lower()] = value
    return found
