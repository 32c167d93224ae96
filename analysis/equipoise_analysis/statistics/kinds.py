"""The tests on offer, and what each takes. Importing this needs no SciPy."""

from dataclasses import dataclass

MOST_MEASURES = 40
TRANSFORMS = {"auto": "Box-Cox if a check fails", "none": "None", "box-cox": "Box-Cox"}


@dataclass(frozen=True)
class Kind:
    name: str
    #: How many measures it takes; none means a curve.
    least: int
    most: int
    has_groups: bool = False
    #: Whether it takes covariates and factors.
    has_model: bool = False


KINDS = {
    "manova": Kind("MANOVA", 1, MOST_MEASURES, has_groups=True, has_model=True),
    "ancova": Kind("ANCOVA", 1, 1, has_groups=True, has_model=True),
    "kruskal": Kind("Kruskal-Wallis", 1, 1, has_groups=True),
    "curves": Kind("Curves by permutation", 0, 0, has_groups=True, has_model=True),
    "paired": Kind("Paired comparison", 1, 1),
    "correlation": Kind("Correlations", 2, 12),
    "bland-altman": Kind("Bland-Altman", 2, 2),
    "stepwise": Kind("Stepwise regression", 1, MOST_MEASURES),
    "pca": Kind("Waveform PCA", 0, 0),
    "factors": Kind("Factor analysis", 3, MOST_MEASURES),
}
