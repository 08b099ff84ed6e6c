"""Simulation in continuous time, on simpy or compiled."""
