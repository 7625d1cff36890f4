"""Tables as CSV, Markdown and LaTeX."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
import orjson
import pandas as pd

CHUNK = 50_000


def csv_chunks(frames: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    """Frames with the same columns as one CSV file, in which no cell is a formula.

    pandas' writer would take most of a large run's time, so orjson spells the floats.
    """
    for at, frame in enumerate(frames):
        if at == 0:
            yield b",".join(_text_cell(str(name)) for name in frame.columns) + b"\n"
        for start in range(0, len(frame), CHUNK):
            columns = [_cells(values) for _, values in frame.iloc[start : start + CHUNK].items()]
            yield b"\n".join(map(b",".join, zip(*columns, strict=True))) + b"\n"


def as_csv(frame: pd.DataFrame) -> bytes:
    return b"".join(csv_chunks([frame]))


def markdown(frame: pd.DataFrame) -> str:
    rows = chain([frame.columns, ["---"] * frame.shape[1]], frame.to_numpy())
    lines = (" | ".join(str(cell).replace("|", r"\|") for cell in row) for row in rows)
    return "".join(f"| {line} |\n" for line in lines)


def latex(frame: pd.DataFrame, caption: str) -> str:
    def escaped(text: object) -> str:
        return re.sub(r"([_%&#$])", r"\\\1", str(text)).replace("±", r"$\pm$")

    head, *body = (" & ".join(map(escaped, r)) + r" \\" for r in (frame.columns, *frame.to_numpy()))
    lines = [
        r"\begin{table}",
        r"\centering\small",
        rf"\caption{{{escaped(caption)}}}",
        rf"\begin{{tabular}}{{{'l' * frame.shape[1]}}}",
        *(r"\hline", head, r"\hline", *body, r"\hline"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _cells(values: pd.Series) -> list[bytes]:
    if values.dtype.kind in "fi":
        numbers = np.ascontiguousarray(values.to_numpy())
        spelled = orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)
        cells = spelled[1:-1].replace(b"null", b"").split(b",")
        for at in np.flatnonzero(np.isinf(numbers)).tolist():
            cells[at] = b"inf" if numbers[at] > 0 else b"-inf"
        return cells
    if values.dtype.kind == "M":
        times = values.to_numpy()
        unit = next(u for u in ("D", "s", "us", "ns") if (times.astype(f"M8[{u}]") == times).all())
        return times.astype(f"M8[{unit}]").astype("S").tolist()
    codes, texts = pd.factorize(values)
    spellings = np.array([*(_text_cell(str(text)) for text in texts), b""], dtype=object)
    return spellings[codes].tolist()


def _text_cell(text: str) -> bytes:
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
        text = f"'{text}"  # a spreadsheet would run it
    if re.search(r'[",;\t\r\n]', text):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode()
