"""The instrumented one-leg stance (Bonora 2017)."""
