"""What a result says where a Markov chain is cut short."""

from firmgrid.notes import Note


def states_left_out(probability: float) -> Note:
    return Note.of(
        "states_left_out",
        "The least likely states, of probability {probability:.2g} in all, are left out. The error "
        "allows for them.",
        probability=probability,
    )


def phase_type_fit(fits: str) -> Note:
    return Note.of(
        "phase_type_fit",
        "Exponential phases of the same mean stand in for these: {fits}. The error allows for what "
        "more phases change.",
        fits=fits,
    )
