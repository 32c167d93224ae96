"""From named markers to joint centres, and from those to twelve segments with mass and inertia."""
