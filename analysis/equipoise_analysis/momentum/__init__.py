"""Angular momentum of the body and its parts about the centre of mass (Pickle 2019)."""
