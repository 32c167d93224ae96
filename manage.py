#!/usr/bin/env python
"""The same as the `equipoise` command."""

import sys

from equipoise.cli import main

if __name__ == "__main__":
    sys.exit(main())
