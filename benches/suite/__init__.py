"""Times dt-ode beside its peers and prints the results as Markdown."""

from pathlib import Path

import mpmath

BENCHES = Path(__file__).resolve().parent.parent
TARGET = BENCHES / "target"

# Constants and results are held in more bits than the widest type under test has.
mpmath.mp.prec = 1200
