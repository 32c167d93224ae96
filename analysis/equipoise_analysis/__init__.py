"""The science of Equipoise: arrays in, frozen dataclasses out. Needs no server or database."""

__version__ = "0.1.0"
