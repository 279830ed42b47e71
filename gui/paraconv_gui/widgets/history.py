"""Choosing among the results of a tool that the project keeps."""

from __future__ import annotations

from typing import Generic, TypeVar

from PySide6.QtWidgets import QSizePolicy

from .fields import Choice, Form

Result = TypeVar("Result")


class History(Choice[int], Generic[Result]):
    """They are numbered after `noun`. `blank` shows while none is chosen."""

    def __init__(self, noun: str, tip: str, blank: str = "") -> None:
        super().__init__({})
        self._noun = noun
        self._results: tuple[Result, ...] = ()
        self.setMinimumContentsLength(6)
        self.setPlaceholderText(blank)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        Form.describe(self, f"{noun} to show", tip)

    @property
    def chosen(self) -> Result | None:
        return self._results[self.value()] if self._results else None

    def follow(self, results: tuple[Result, ...]) -> bool:
        """Returns whether they have changed. If so, the newest is chosen."""
        if results is self._results:
            return False
        self._results = results
        self.offer({number: f"{self._noun} {number + 1}" for number in range(len(results))})
        self.set(len(results) - 1)
        return True
