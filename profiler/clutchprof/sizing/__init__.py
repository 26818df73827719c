"""Design checks of a clutch, by handbook formulas and on measured duty."""
