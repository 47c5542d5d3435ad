"""Changes values in a case.yaml and keeps its layout and comments."""

import re
from collections.abc import Mapping

import numpy as np
import numpy.typing as npt

Keys = Mapping[str, npt.ArrayLike]
LINE = re.compile(r"(?P<indent> *)(?P<key>\w+):(?P<value>[^#\n]*?)(?P<comment> +#.*)?")


def written(value: npt.ArrayLike) -> str:
    """Returns a number or a list of them as YAML, to three decimals."""
    # Adding 0 turns a negative zero into a plain one.
    text = ", ".join(f"{number + 0:g}" for number in np.round(np.ravel(value), 3))
    return f"[{text}]" if np.ndim(value) else text


def with_values(text: str, keys: Keys) -> str:
    """Replaces the values of keys such as fuels.gas.price, each on a line of its own."""
    lines, missing = text.split("\n"), set(keys)
    path: list[str] = []
    for i, line in enumerate(lines):
        if found := LINE.fullmatch(line):
            path = [*path[: len(found["indent"]) // 2], found["key"]]
            if (name := ".".join(path)) in keys:
                head = f"{found['indent']}{found['key']}"
                lines[i] = f"{head}: {written(keys[name])}{found['comment'] or ''}"
                missing.discard(name)
    if missing:
        raise KeyError(f"the case needs a line of its own for {', '.join(sorted(missing))}")
    return "\n".join(lines)
