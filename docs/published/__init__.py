"""Published figures, each with its source, and the tables that set ours beside them.

A published figure is text wherever it is only shown, so that it keeps its printed digits.
"""
