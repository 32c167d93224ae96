"""Joint range and trip risk from an ankle accelerometer (Benson 2016, chapter 5)."""
