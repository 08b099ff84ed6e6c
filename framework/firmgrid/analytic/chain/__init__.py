"""The Markov chain over component states, charge and time of period."""
