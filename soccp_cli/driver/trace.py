"""A history of a solve that stays short however long the solve is."""

from soccp_cli.driver.result import Progress

_EVERY_ITERATE_UP_TO = 50


class Trace:
    """Keeps every early iterate, then one each time the count has grown by 2%."""

    def __init__(self) -> None:
        self._points: list[Progress] = []
        self._next = 0

    def wants(self, iteration: int) -> bool:
        return iteration >= self._next

    def add(self, point: Progress) -> None:
        self._points.append(point)
        self._next = point.iteration + 1 + point.iteration // _EVERY_ITERATE_UP_TO

    def ending_in(self, last: Progress) -> tuple[Progress, ...]:
        return (*(point for point in self._points if point.iteration < last.iteration), last)
