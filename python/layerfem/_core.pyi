from typing import Any, Callable

version: str


class Function:
    dimension: int

    def __init__(self, packed: bytes) -> None: ...

    def at(self, points: Any, unknown: str) -> Any: ...


def solve(input: bytes, is_path: bool, overrides: list[str], check: Callable[[], None]
          ) -> tuple[list[dict[str, Any]], list[str], list[str], list[bytes]]: ...


def save(journal: list[bytes], folder: bytes) -> list[str]: ...


def colour_range(values: list[float]) -> tuple[float, float]: ...


def can_start_alone() -> bool: ...
