"""Write the stand-in year of sun and demand that the clinic and village examples read.

None of it is measured. The sun follows its course at 10° north, dimmed by a daily cloudiness that
persists from day to day and peaks in a wet season. Demand is a daily shape with some scatter.
"""

from pathlib import Path

import numpy as np

CLINIC_KW = [
    16,
    15,
    15,
    15,
    16,
    18,
    22,
    28,
    35,
    39,
    41,
    42,
    41,
    40,
    39,
    36,
    32,
    28,
    27,
    26,
    24,
    21,
    19,
    17,
]
VILLAGE_KW = [4, 4, 4, 4, 5, 7, 9, 8, 8, 9, 10, 10, 10, 10, 10, 9, 9, 11, 17, 20, 19, 14, 8, 5]


def main() -> None:
    rng, hours = np.random.default_rng(2026), np.arange(8760)
    days, season = hours // 24, 2 * np.pi * np.arange(365) / 365
    latitude, declination = np.radians(10), np.radians(-23.44) * np.cos(season + 0.17)[days]
    hour_angle = 2 * np.pi * (hours % 24 + 0.5 - 12) / 24
    height = np.sin(latitude) * np.sin(declination)
    height += np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    cloud = np.zeros(365)
    for day in range(365):
        cloud[day] = 0.6 * cloud[day - 1] + 0.8 * rng.standard_normal()
    clearness = np.clip(0.75 + 0.13 * np.cos(season - 0.5) - 0.16 * cloud, 0.15, 1.0)
    sun = 0.85 * np.maximum(height, 0) ** 1.15 * clearness[days]

    heat = 1 + 0.08 * np.cos(season - 1.8)[days]
    clinic = np.tile(CLINIC_KW, 365) - 0.5 * (days % 7 >= 5) * (np.tile(CLINIC_KW, 365) - 15)
    loads = [kw * heat * rng.lognormal(0, 0.04, 8760) for kw in (clinic, np.tile(VILLAGE_KW, 365))]
    np.savetxt(
        Path(__file__).parent / "firmgrid_scenarios" / "stand-in-year.csv",
        np.column_stack([sun.round(3), *loads]),
        fmt=["%.3g", "%.1f", "%.1f"],
        delimiter=",",
        header="sun,clinic (kW),village (kW)",
        comments="",
    )


if __name__ == "__main__":
    main()
