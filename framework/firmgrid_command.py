"""The `firmgrid` command. It stands outside the package, so as to act before that is imported."""

import gc


def command() -> int:
    """Spare the garbage collector its walks over imported code: a third of a short run."""
    gc.disable()
    from firmgrid.cli.main import main

    gc.freeze()
    gc.set_threshold(10_000)
    gc.enable()
    status = main()
    gc.freeze()
    return status
