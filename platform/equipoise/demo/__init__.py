"""A study of simulated people, for trying Equipoise out."""
