"""Reads and changes numbers in a case.yaml, and keeps its layout and comments."""

import re
from collections.abc import Mapping

import numpy as np
import numpy.typing as npt

Keys = Mapping[str, npt.ArrayLike]
LINE = re.compile(r"^(?P<indent> *)(?P<key>\w+):(?P<value>[^#\n]*?)( +#.*)?$", re.MULTILINE)


def written(value: npt.ArrayLike) -> str:
    """Returns a number or a list of them as YAML, to three decimals."""
    # Adding 0 turns a negative zero into a plain one.
    text = ", ".join(f"{number + 0:g}" for number in np.round(np.ravel(value), 3))
    return f"[{text}]" if np.ndim(value) else text


def line_of(text: str, key: str) -> re.Match[str]:
    """Finds a key such as fuels.gas.price, which must have a line of its own."""
    path: list[str] = []
    for line in LINE.finditer(text):
        path = [*path[: len(line["indent"]) // 2], line["key"]]
        if ".".join(path) == key:
            return line
    raise KeyError(f"the case needs a line of its own for {key}")


def numbers(text: str, key: str) -> list[float]:
    return [float(number) for number in line_of(text, key)["value"].strip(" []").split(",")]


def with_values(text: str, keys: Keys) -> str:
    for key, value in keys.items():
        start, end = line_of(text, key).span("value")
        text = f"{text[:start]} {written(value)}{text[end:]}"
    return text
