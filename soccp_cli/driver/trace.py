"""A history of a solve that stays short however long the solve is."""

from collections.abc import Mapping

from soccp_cli.driver.result import Progress

Values = Mapping[str, float]
_EVERY_ITERATE_UP_TO = 50


class Trace:
    """Keeps every early iterate, then one each time the count has grown by 2%."""

    def __init__(self) -> None:
        self._points: list[tuple[Progress, Values]] = []
        self._next = 0

    def wants(self, iteration: int) -> bool:
        return iteration >= self._next

    def add(self, point: Progress, values: Values) -> None:
        self._points.append((point, dict(values)))
        self._next = point.iteration + 1 + point.iteration // _EVERY_ITERATE_UP_TO

    def ending_in(
        self, last: Progress, values: Values
    ) -> tuple[tuple[Progress, ...], tuple[Values, ...]]:
        """The points, and beside them what the method had recorded at each."""
        kept = [pair for pair in self._points if pair[0].iteration < last.iteration]
        points, recorded = zip(*kept, (last, dict(values)), strict=True)
        return points, recorded
