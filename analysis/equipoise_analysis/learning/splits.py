"""Keep the people who are trained on apart from those who are scored."""

from collections.abc import Mapping

import numpy as np

from equipoise_analysis.errors import DataError

HELD_OUT_SHARE = 0.15


def split_people(strata: Mapping[str, str], seed: int) -> dict[str, str]:
    """Each person's part: 70 % "training", 15 % "validation" and 15 % "test", spread over the strata."""
    if len(strata) < 3:
        raise DataError(
            f"Training needs at least three people with usable trials, one each to train, validate and "
            f"test on, and there {'is' if len(strata) == 1 else 'are'} {len(strata)}."
        )
    rng = np.random.default_rng(seed)
    people = sorted(map(str, rng.permutation(sorted(strata))), key=strata.__getitem__)
    count = 2 * max(round(HELD_OUT_SHARE * len(people)), 1)
    held_out = ((np.arange(count) + rng.random()) * len(people) / count).astype(int)
    return dict.fromkeys(people, "training") | {
        people[at]: ("test", "validation")[number % 2] for number, at in enumerate(held_out)
    }
