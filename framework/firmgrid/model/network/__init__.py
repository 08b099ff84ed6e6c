"""How far faults reach in a plant."""
