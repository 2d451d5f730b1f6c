"""Puts the styles, the scripts and the data into one HTML document."""

import base64
import hashlib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from string import Template

import msgspec

_STYLES = ("vendor/uPlot.min.css", "assets/page.css")
_SCRIPTS = ("words", "plot", "charts", "evidence", "ranking", "changes", "glance", "plan", "peers", "detail", "main")


def to_json(content: object) -> str:
    """JSON that is safe inside a script element: no name or message can close the element or open a comment."""
    return msgspec.json.encode(content).decode().replace("<", "\\u003c")


def render(fleet: object, turbines: Iterable[tuple[str, object]] | None, *, takes_changes: bool = False) -> str:
    """With `turbines` the document stands alone; without, it asks the server for them."""
    blocks = [f'<script type="application/json" id="fleet">{to_json(fleet)}</script>']
    if turbines is not None:
        # Each turbine's JSON stays a string until it is opened, so a large fleet's report loads as fast as a small one.
        details = [(name, to_json(detail)) for name, detail in turbines]
        blocks.append(f'<script type="application/json" id="turbines">{to_json(details)}</script>')
    if takes_changes:
        blocks.append(_read("assets/changes.html"))
    return Template(_read("assets/page.html")).substitute(_fixed_parts(), data="\n".join(blocks))


@cache
def _fixed_parts() -> dict[str, str]:
    library = f"/*! uPlot\n{_read('vendor/uPlot.LICENSE')}*/\n{_read('vendor/uPlot.iife.min.js')}"
    script = "\n".join(['"use strict";', library, *(_read(f"assets/{name}.js") for name in _SCRIPTS)])
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return {"style": "\n".join(map(_read, _STYLES)), "script": script, "script_digest": digest}


def _read(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
