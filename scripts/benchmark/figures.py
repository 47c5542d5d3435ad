"""A measured row, and the table that shows such rows."""

from dataclasses import dataclass, field


@dataclass
class Row:
    work: str
    target: str
    # None if a limit stopped the peer too early to tell.
    met: bool | None
    seconds: float
    peak_mb: float | None = None
    peer: str = ""
    peer_seconds: float | None = None
    peer_peak_mb: float | None = None
    peer_finished: bool = True
    # The ratio is our time over the peer's, instead of the peer's over ours.
    is_scaling: bool = False
    note: str = ""
    details: dict[str, object] = field(default_factory=dict)

    @property
    def ratio(self) -> float | None:
        if self.peer_seconds is None:
            return None
        speed_up = self.peer_seconds / self.seconds
        return 1 / speed_up if self.is_scaling else speed_up


class SkippedError(Exception):
    """This machine lacks something that a row needs."""


def digits(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def duration(seconds: float) -> str:
    return f"{digits(seconds)} s" if seconds >= 0.1 else f"{digits(1000 * seconds)} ms"


def cells(row: Row) -> list[str]:
    more = "" if row.peer_finished else "more than "
    peer_time = ratio = ""
    if row.peer_seconds is not None and row.ratio is not None:
        peer_time = more + duration(row.peer_seconds)
        ratio = f"{more}{digits(row.ratio)} times {'as long' if row.is_scaling else 'faster'}"
    met = {True: "yes", False: "NO", None: "open"}[row.met]
    memory = " / ".join(f"{mb:,.0f}" for mb in (row.peak_mb, row.peer_peak_mb) if mb is not None)
    if row.peak_mb is None:
        memory = ""
    return [row.work, duration(row.seconds), row.peer, peer_time, ratio, row.target, met, memory]


def markdown(rows: list[Row]) -> str:
    header = ["Work", "pgep", "Peer", "Its time", "Ratio", "Target", "Met", "Peak MB, pgep / peer"]
    table = [header, *map(cells, rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    lines = [f"| {' | '.join(map(str.ljust, line, widths))} |" for line in table]
    return "\n".join([*lines, "", *(f"- {row.work}: {row.note}" for row in rows if row.note)])
