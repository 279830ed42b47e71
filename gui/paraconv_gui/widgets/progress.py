"""Widgets that show the progress of running jobs, and the question before a long one."""

from __future__ import annotations

import time

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QMessageBox, QProgressBar, QWidget

from paraconv.waits import Wait

from ..state.jobs import Job, Jobs
from .basics import Line, button, column, label, row, scrolled, tooltip
from .messages import message_box

_STEPS = 1000
STALL_SECONDS = 10.0  # after this long without progress, a bar only shows that the work goes on


def ask_about_wait(parent: QWidget, jobs: Jobs, job: Job, wait: Wait) -> None:
    """Let the user go on with a long job, take the quicker choice, or cancel."""
    box, roles = message_box(parent, QMessageBox.Icon.NoIcon, wait.sentence()), QMessageBox.ButtonRole
    go_on, quicker = box.addButton("Go on", roles.AcceptRole), None
    if job.quicker and wait.quicker.changes:
        quicker = box.addButton(f"Run {wait.quicker.words}", roles.AcceptRole)
    box.setDefaultButton(go_on)
    box.setEscapeButton(box.addButton("Cancel", roles.RejectRole))

    def withdraw() -> None:
        if job not in jobs.running:
            box.reject()

    def answered() -> None:
        jobs.changed.disconnect(withdraw)
        if box.clickedButton() is go_on:
            job.allowed.set()
        elif job in jobs.running:
            jobs.cancel(job)
            if job.quicker and quicker and box.clickedButton() is quicker:
                job.quicker(wait.quicker.changes)

    jobs.changed.connect(withdraw)
    box.finished.connect(answered)
    box.open()


class JobRow(QWidget):
    """A job's title, progress and Cancel button. It hides while it has no job."""

    def __init__(self, jobs: Jobs, job: Job | None = None) -> None:
        super().__init__()
        self.job: Job | None = None
        self._title, self._message = Line(), Line(role="muted")
        self.bar = QProgressBar(textVisible=False, maximum=_STEPS)
        self.cancel_button = button("Cancel", lambda: jobs.cancel(self.job), "quiet")
        self.setLayout(column(self._title, self.bar, row(self._message, self.cancel_button, gap=2), gap=3))
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._advance)
        self.follow(job)

    def follow(self, job: Job | None) -> None:
        self.job = job
        if job is None:
            self._timer.stop()
            self.hide()
            return
        self._title.setText(job.title)
        self.setToolTip(tooltip(job.title))
        self.bar.setAccessibleName(job.title)
        self.cancel_button.setAccessibleName(f"Cancel: {job.title}")
        self.cancel_button.setVisible(job.cancellable)
        self._advance()
        self._timer.start()
        if self.parent():
            self.show()

    def _advance(self) -> None:
        if self.job:
            stalled = time.monotonic() - self.job.advanced > STALL_SECONDS
            self.bar.setMaximum(0 if stalled else _STEPS)  # Qt animates a bar that has no range
            self.bar.setValue(int(_STEPS * min(self.job.fraction, 1)))
            minutes, seconds = divmod(int(time.monotonic() - self.job.began), 60)
            self._message.setText(f"{minutes}:{seconds:02}  {self.job.message}")


class JobList(QWidget):
    """The running jobs. Those that end within a moment never appear, so the list does not flicker."""

    MIN_SECONDS = 0.15

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self.rows: dict[Job, JobRow] = {}
        self._list = column(margins=(0, 0, 2, 0))
        self._area = scrolled(column(self._list, None))
        self._area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(column(label("RUNNING", "section"), self._area, margins=(6, 8, 2, 0), gap=6))
        self.setAccessibleName("Running jobs")
        self._timer = QTimer(self, singleShot=True, interval=50)
        self._timer.timeout.connect(self._refresh)
        jobs.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        listed = self._jobs.listed
        for job in [job for job in self.rows if job not in listed]:
            gone = self.rows.pop(job)
            gone.follow(None)
            gone.deleteLater()
        for job in [job for job in listed if job not in self.rows]:
            if time.monotonic() - job.began < self.MIN_SECONDS:
                self._timer.start()
            else:
                self.rows[job] = JobRow(self._jobs, job)
                self._list.addWidget(self.rows[job])
        self._area.setFixedHeight(sum(each.sizeHint().height() + 8 for each in list(self.rows.values())[:3]))
        self.setVisible(bool(self.rows))
