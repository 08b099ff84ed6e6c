"""A user's catalog, and helpers for scenarios that name its entries."""

import pytest

from firmgrid import InputError
from firmgrid.model.records.document import Document
from firmgrid.scenario.loader import load_with

MINE = """\
format: 1
sources:
  log: Our outage log, 2020.
  maker: {citation: "The maker's sheet.", second_hand: quoted by a dealer.}
entries:
  diesel:
    source: log
    component:
      type: generator
      count: 2
      capacity: 100 kW
      reliability: {mttf: 900 h, mttr: 100 h}
      standby: {start_failure: 2 %, start_delay: 1 min}
      costs: {capital: 500 EUR/kW, life: 20 yr, upkeep: 2 %/yr}
    figures:
      capacity: {source: maker}
      costs: {source: maker, price_year: 2020}
      costs.upkeep: {source: log}
  stepped:
    source: log
    component:
      type: generator
      capacity: 50 kW
      reliability: {states: {up: 1, down: 0}, probabilities: {up: 0.9, down: 0.1}}
  roof:
    source: log
    component: {type: pv, capacity: 10 kW, profile: {file: sun.csv, step: 12 h, repeat: true}}
"""
SITE = {"type": "load", "demand": "10 kW"}


def data_of(text):
    return Document(text, "test").data


def refusal(path, *settings):
    with pytest.raises(InputError) as caught:
        load_with(path, settings)
    return str(caught.value)
