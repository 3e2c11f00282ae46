"""How to solve, as opposed to what to solve."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Method = Literal["search", "direct", "published"]


@dataclass(frozen=True, slots=True)
class SolveSettings:
    method: Method = "search"
    solver: str = "cbc"
    gap: float = 0.001
    time_limit: float = 60.0
