"""The settings that are neither the generator's nor the solver's."""

from typing import Any

from pydantic import Field, field_validator

from soccp_cli.base.errors import OptionError
from soccp_cli.base.options import Options
from soccp_cli.driver.stop import Stop
from soccp_cli.experiments.planning.starts import Start
from soccp_cli.experiments.reading.config import MAX_TASKS
from soccp_cli.results.measures import as_number

TIME_LIMIT = 3600.0  # where a config sets none, so that a hang cannot take the whole night


class Settings(Options):
    """Those keys of a config that a case or a sweep may vary."""

    seed: int = Field(0, ge=0)
    repeats: int = Field(1, ge=1)
    start: float | tuple[float, ...] | Start | None = None
    starts: int = Field(1, ge=1, le=MAX_TASKS)
    scale: float = Field(1.0, gt=0)
    stop: Stop = Stop.read({})

    @property
    def chosen_start(self) -> float | tuple[float, ...] | Start | None:
        """Several starts are random unless the config says otherwise."""
        return Start(kind="random") if self.start is None and self.starts > 1 else self.start

    @field_validator("start", mode="wrap")
    @classmethod
    def _numbers(cls, value: Any, check: Any) -> Any:
        if isinstance(value, dict) or (isinstance(value, str) and as_number(value) is None):
            return Start.read(value)
        items = value if isinstance(value, list) else [value]
        try:
            if items and not any(isinstance(item, bool) for item in items):
                return check(value)
        except ValueError:
            pass
        raise OptionError((), f"must be a number, a list of numbers or a name, not {value!r}")
