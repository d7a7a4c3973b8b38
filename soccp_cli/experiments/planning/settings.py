"""The settings that are neither the generator's nor the solver's."""

from typing import Any

from pydantic import Field, field_validator

from soccp_cli.base.errors import OptionError
from soccp_cli.base.options import Options
from soccp_cli.driver.stop import Stop

TIME_LIMIT = 3600.0  # where a config sets none, so that a hang cannot take the whole night


class Settings(Options):
    """Those keys of a config that a case or a sweep may vary."""

    seed: int = Field(0, ge=0)
    repeats: int = Field(1, ge=1)
    start: float | tuple[float, ...] | None = None
    scale: float = Field(1.0, gt=0)
    stop: Stop = Stop.read({})

    @field_validator("start", mode="wrap")
    @classmethod
    def _numbers(cls, value: Any, check: Any) -> Any:
        items = value if isinstance(value, list) else [value]
        try:
            if items and not any(isinstance(item, bool) for item in items):
                return check(value)
        except ValueError:
            pass
        raise OptionError((), f"must be a number or a list of numbers, not {value!r}")
