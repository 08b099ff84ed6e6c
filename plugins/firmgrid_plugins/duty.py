"""What an engine's running hours oblige it to: a minimum run time, and services."""

import math

import attrs

from firmgrid.plugin import Controller, Duration, Fraction, InputError, Record, Site

_ROUNDING_H = 1e-6


@attrs.frozen(kw_only=True)
class Service(Record):
    """Maintenance by running hours. A copy waits for it while another copy is out."""

    every: Duration
    """The running hours after which it is due."""
    duration: Duration
    """For how long the copy is out. If another can relieve it, that is started first."""
    early: Fraction = 0.1
    """The share of `every` by which it is brought forward, if the copy stands still anyway."""

    def __attrs_post_init__(self) -> None:
        if self.every < 1 / 60:
            raise InputError("it is under a minute", "Check its unit.", "every")
        if self.early >= 1:
            raise InputError("it would be serviced without end", "Give a share below 1.", "early")


@attrs.define(kw_only=True)
class Duty(Controller):
    """Keeps the hours of one copy."""

    engine: str
    copy: int
    min_run_h: float
    every_h: float
    early_h: float
    service_h: float
    run_h: float = math.nan
    """Since its last service."""
    started_h: float = math.inf
    is_due: bool = False
    back_h: float = math.inf

    def integrate(self, site: Site, hours: float) -> None:
        if site.is_running(self.engine, self.copy):
            self.run_h += hours

    def control(self, site: Site) -> None:
        is_running = site.is_running(self.engine, self.copy)
        self.started_h = min(self.started_h, site.now_h) if is_running else math.inf
        if self.every_h < math.inf:
            self._plan_service(site, is_running)
        if self.is_due:
            site.stand_down(self.engine, self.copy)
        elif is_running and site.now_h < self.started_h + self.min_run_h - _ROUNDING_H:
            site.start(self.engine, self.copy)
            site.wake_at(self.started_h + self.min_run_h)
        else:
            site.release(self.engine, self.copy)

    def _plan_service(self, site: Site, is_running: bool) -> None:
        if math.isnan(self.run_h):
            # A horizon begins with new engines. A warm-up begins anywhere between two services.
            self.run_h = site.random() * self.every_h if site.now_h < 0 else 0.0
        if site.now_h >= self.back_h - _ROUNDING_H:
            self.run_h, self.is_due, self.back_h = 0.0, False, math.inf
        left_h = self.every_h - self.run_h
        if left_h <= (0.0 if is_running else self.early_h) + _ROUNDING_H:
            self.is_due = self.is_due or not self._is_another_out(site)
        elif is_running:
            site.wake_at(site.now_h + left_h)
        if self.is_due and not is_running:
            self.back_h = min(self.back_h, site.now_h + self.service_h)
            site.wake_at(self.back_h)

    def _is_another_out(self, site: Site) -> bool:
        is_out = False
        for other in range(site.copies(self.engine)):
            is_down = site.availability(self.engine, other) == 0
            is_out = is_out or (
                other != self.copy and (is_down or site.is_held(self.engine, other))
            )
        return is_out

    def warm_up_h(self) -> float:
        return 24.0 + 4 * (self.min_run_h + self.service_h)
