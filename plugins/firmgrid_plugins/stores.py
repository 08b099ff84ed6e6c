"""Components that hold energy."""

import attrs

from firmgrid.plugin import (
    Component,
    Decay,
    Efficiency,
    Energy,
    Fraction,
    InputError,
    Power,
    Store,
    hookimpl,
)


@attrs.frozen(kw_only=True)
class Battery(Component):
    """A battery, whose powers are those at its terminals."""

    energy: Energy
    """What it holds when it is full."""
    power: Power
    """The most that it gives, at its terminals."""
    charge_power: Power | None = None
    """The most that it takes, at its terminals. Left out, its `power`."""
    charge_efficiency: Efficiency = 1.0
    """Charging adds the power times this."""
    discharge_efficiency: Efficiency = 1.0
    """Discharging removes the power divided by this."""
    min_soc: Fraction = 0.0
    """The share of `energy` that is never used, not even in an outage."""
    initial_soc: Fraction | None = None
    """Resets the charge to this share as every period begins. Left out, the charge carries over."""
    self_discharge: Decay | None = None
    """The rate at which the whole charge decays, down to `min_soc`, also while it is failed."""
    fade: Decay | None = None
    """What it loses of its `energy` as each year of the `horizon` ends, as 2 %/yr."""

    def __attrs_post_init__(self) -> None:
        if self.initial_soc is not None and self.initial_soc < self.min_soc:
            raise InputError(
                f'{self.initial_soc:g} is below "min_soc", {self.min_soc:g}',
                'Both are shares of "energy". Raise this one, or lower the other.',
                "initial_soc",
            )

        if self._fade_per_yr >= 1:
            raise InputError(f"{self.fade!r} leaves nothing", 'Write a share, as "2 %/yr".', "fade")

    @property
    def _fade_per_yr(self) -> float:
        return (self.fade or 0.0) * 8760

    def role(self) -> Store:
        return Store(
            energy_kwh=self.energy,
            discharge_kw=self.power,
            charge_kw=self.power if self.charge_power is None else self.charge_power,
            charge_efficiency=self.charge_efficiency,
            discharge_efficiency=self.discharge_efficiency,
            min_soc=self.min_soc,
            initial_soc=self.initial_soc,
            self_discharge_per_h=self.self_discharge or 0.0,
            fade_per_yr=self._fade_per_yr,
        )


@hookimpl
def firmgrid_components() -> dict[str, type[Component]]:
    return {"battery": Battery}
