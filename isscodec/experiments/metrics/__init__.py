"""How good an estimate of a stem is: energy ratios, BSS Eval, and a model of listeners."""
