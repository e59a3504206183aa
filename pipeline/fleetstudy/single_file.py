"""What a page needs to be one file that works offline: its libraries and its data, inlined.

Each function returns a whole `<script>` element, which Jinja's autoescaping leaves alone.
"""

import json
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

from markupsafe import Markup

from fleetstudy.errors import FleetstudyError

_BUNDLES = {"plotly": "package_data/plotly.min.js", "pydeck": "nbextension/static/index.js"}
_SOURCE_MAP = re.compile(r"\n//# sourceMappingURL=.*")
# Either changes where an HTML parser takes a script to end.
_MARKUP = re.compile(r"<(?=/script|!--)", re.IGNORECASE)


def library_script(package: Literal["plotly", "pydeck"]) -> Markup:
    """The JavaScript that a package ships, found without the slow import of that package."""
    spec = find_spec(package)
    bundle = Path(spec.origin).parent / _BUNDLES[package] if spec and spec.origin else None
    if bundle is None or not bundle.is_file():
        raise FleetstudyError(
            f"This page needs {_BUNDLES[package]} from the package {package}, which is missing. "
            "Install fleetstudy again: make install, or pip install . in its checkout."
        )
    return file_script(bundle)


def file_script(path: Path) -> Markup:
    """A JavaScript file. It may hold `</script` and `<!--` only in literals and comments."""
    code = _MARKUP.sub(r"\\x3C", _SOURCE_MAP.sub("", path.read_text(encoding="utf-8")))
    return Markup(f"<script>\n{code}\n</script>")


def json_script(element_id: str, data: Any) -> Markup:
    """Data for `JSON.parse(document.getElementById(id).textContent)`. NaN is a `ValueError`."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return Markup('<script type="application/json" id="{}">{}</script>').format(
        element_id, Markup(text)
    )
