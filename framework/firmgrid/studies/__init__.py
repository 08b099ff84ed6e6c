"""Work that draws on more than one run or method."""
