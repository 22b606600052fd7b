"""Teams that find faults, the rigs that they share, and the fixers that they hand faults to."""
