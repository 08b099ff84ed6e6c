"""The analytical backend: long-run indices from state probabilities and frequencies."""
