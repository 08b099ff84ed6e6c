"""The limits that the manual states. Each is far above real use, and past it input is refused."""

MOST_YAML_BYTES = 4 * 10**6
MOST_DATA_BYTES = 200 * 10**6
"""Of any other file, once unpacked."""
MOST_CELLS = 10**7
"""Of a workbook, counting the empty ones above and to the left of any that is filled.

Also the tags of an XML file, and the values of a JSON file.
"""
MOST_TABLE_CELLS = MOST_DATA_BYTES // 2
"""Of a table, counting the empty ones."""
DEEPEST_NESTING = 50
MOST_ALIASED = 10**6
"""The values that aliases and merges add to those that are written out."""
MOST_COPIES = 10_000
MOST_COPIES_APART = 100
"""Of a component whose copies are laid out one by one."""
MOST_STEPS = 10**7
MOST_CHANGES_IN_A_PERIOD = 10**8
MOST_CHANGES_IN_PYTHON = 10**7
"""In a period, of the units that a crew, a shock or another process drives."""
MOST_CONTROLLERS = 1000
MOST_WARM_UP_YEARS = 1000
"""That a controller asks for."""
MOST_MESH_LINES, MOST_TABLEAU_ENTRIES = 3000, 4 * 10**7
"""Of a DC power flow: its lines, and the entries of its linear program."""
MOST_IMPORTED_VALUES = 5 * 10**7
MOST_PERIODS = 10**9
MOST_SAMPLES = 10**12
MOST_CHAIN_STATES = 600
MOST_STAGED_PLACES, MOST_STAGED_STATES = 24_000, 1_000_000
"""Of the method of stages: its states without their stages, and with them."""
MOST_TRAJECTORY_CELLS = 7_500_000
"""The time steps in which the analytical method follows all unlike units through a horizon."""
MOST_DAMAGED_COPIES = 9
"""The copies that one shock may damage. Each set of them is a state."""
MOST_TRANSIENT_STATES = 1024
MOST_DESIGNS = 10_000
MOST_UNCERTAIN_INPUTS = 200
MOST_DRAWS = 2**16
MOST_RUNS = 100_000
"""Of designs at the draws of uncertain inputs."""
MOST_SURVIVAL_TRIALS = 10**7
