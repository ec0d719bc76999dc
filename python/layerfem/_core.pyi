from typing import Any

version: str


def solve(input: bytes, is_path: bool,
          overrides: list[str]) -> tuple[list[dict[str, Any]], list[str], list[str]]: ...
