"""A plugin of each kind, as it is written against the first release."""

import attrs
import numpy as np

from firmgrid.plugin import (
    Column,
    Component,
    Distribution,
    Duration,
    Index,
    Policy,
    Power,
    Profile,
    Reader,
    Reserve,
    Source,
    Store,
    hookimpl,
    register,
)


@register("wave")
@attrs.frozen
class Wave(Component):
    capacity: Power
    height: Profile

    def role(self):
        return Source(available_kw=self.capacity * np.minimum(self.height**2, 1), must_take=True)


@register("uniform")
@attrs.frozen
class Uniform(Distribution):
    longest: Duration

    def survival(self, hours):
        return np.interp(hours, [0, self.longest], [1, 0])


@register("half_in_hand")
@attrs.frozen
class HalfInHand(Policy):
    def rules(self, roles):
        return [Reserve(store=n, soc=0.5) for n, role in roles.items() if isinstance(role, Store)]


@register("last_numbers")
@attrs.frozen
class LastNumbers(Reader):
    def read(self, path, column):
        lines = path.read_text().splitlines()[1:]
        return Column(values=[float(line.split(",")[-1]) for line in lines], unit="kW", step_h=6)


@attrs.frozen
class SystemMinutes(Index):
    unit = "min/"

    def value(self, totals):
        return 60 * totals.eens_kwh / totals.peak_kw


@hookimpl
def firmgrid_indices():
    return {"system_minutes": SystemMinutes}
