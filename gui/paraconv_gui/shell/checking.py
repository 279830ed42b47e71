"""Help ▸ Check this installation."""

from __future__ import annotations

from PySide6.QtWidgets import QWidget

from paraconv.monitor import Monitor

from ..context import Context
from ..dialogs.checks import Checks, Outcome


def check_installation(window: QWidget, context: Context) -> None:
    def work(monitor: Monitor) -> Outcome:
        from paraconv import self_test  # loads scipy, which the shell must not

        checks = self_test.run(monitor)
        return Outcome(
            all(check.passed for check in checks), self_test.summary(checks), list(map(str, checks))
        )

    context.jobs.start(
        "Checking this installation", work, lambda outcome: Checks(window, outcome).open(), key=Checks
    )
