"""Named copies of a study's data that later changes leave alone."""
