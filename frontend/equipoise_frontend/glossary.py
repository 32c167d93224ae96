"""What the statistics in result tables mean."""

import re
from dataclasses import dataclass

from django.utils.text import slugify


@dataclass(frozen=True)
class Term:
    name: str
    #: Matches the headings that it explains.
    pattern: str
    meaning: str

    @property
    def anchor(self) -> str:
        return "statistic-" + slugify(self.name)


# The first that matches a heading explains it.
_TERMS = {
    "Tests": (
        ("Holm p", "Holm p", "A p-value corrected by Holm's method for the number of rows."),
        (
            "Family-wise p",
            "Family-wise p|Smallest corrected p|Threshold|Largest F",
            "From the largest F along the curve in each of 4,999 permutations. Above the threshold, groups "
            "differ at 5 % over the whole curve.",
        ),
        (
            "Tests of normality",
            "Normal: .*",
            "Lilliefors for residuals, Shapiro-Wilk for differences. A small p says they are not normal.",
        ),
        ("Levene's test", "Equal variance: .*", "A small p says that the groups' spreads differ."),
        ("Box's M", "Equal covariance .*", "A p below 0.001 says that the groups' covariances differ."),
        ("Bartlett's test", "Sphericity: .*", "A small p says that the measures are correlated at all."),
        ("Wilcoxon p", "Wilcoxon p", "Of the signed-rank test, which needs no normal differences."),
        ("p-value", "p", "The chance of a result at least this extreme if there were no effect."),
        (
            "F ratio",
            "F",
            "The variance that a term explains ÷ the variance left, each per degree of freedom.",
        ),
        ("t statistic", "t", "The mean difference ÷ its standard error."),
        ("H statistic", "H", "Kruskal-Wallis: how far the groups' mean ranks lie apart."),
        ("Degrees of freedom", "df[12]?", "Of a test. For F, df1 is the term's and df2 the error's."),
        (
            "Pillai's trace",
            "Pillai's trace",
            "The shares of variance that a term explains, summed over its independent directions among the "
            "outcomes. A MANOVA's F, p and partial η² belong to it.",
        ),
        (
            "Wilks' lambda",
            "Wilks' Λ",
            "The product of the shares that a term leaves unexplained. 1 is no effect.",
        ),
        ("Hotelling-Lawley trace", "Hotelling-Lawley", "Explained ÷ unexplained variance, summed likewise."),
        ("Roy's root", "Roy's root", "Explained ÷ unexplained variance in the term's strongest direction."),
    ),
    "Estimates and effect sizes": (
        ("Sample size", "n", "The number of participants. Each counts once, however many trials they have."),
        ("Standard deviation", "SD", "Between participants, with n − 1."),
        ("Standard error", "SE", "Of a mean that is adjusted for the covariates and factors."),
        (
            "Confidence interval",
            "95 % CI( from)?",
            "Of the value to its left. Those of Tukey and Holm pairs hold for all pairs at once.",
        ),
        ("Difference", "Difference", "The first group's mean − the second's, adjusted if the model is."),
        (
            "Partial eta squared",
            "Partial η²",
            "The term's variance ÷ that of the term and the error together.",
        ),
        ("Hedges' g", "Hedges' g", "The difference of means ÷ the pooled SD, corrected for small samples."),
        ("Cohen's dz", "Cohen's dz", "The mean of the paired differences ÷ their SD."),
        (
            "Cliff's delta",
            "Cliff's δ",
            "The share of pairs in which the first group is higher − that in which it is lower.",
        ),
        ("Pearson's r", "(Pearson's )?r", "How closely two values follow a straight line, from −1 to 1."),
        ("Spearman's rho", "ρ", "Pearson's r of the ranks."),
        ("Bias", "Bias, .*", "The mean difference between two ways of measuring."),
        ("Limits of agreement", ".* limit of agreement", "The bias ± 1.96 SD of the differences."),
        (
            "R squared",
            "(Adjusted )?R²",
            "The share of variance explained. Adjusting allows for the number of predictors.",
        ),
        ("Standardised beta", "Standardised β", "The outcome's change, in SDs, for one SD of the predictor."),
        (
            "Variance inflation",
            "VIF",
            "1 ÷ (1 − R²) of a predictor on the others. From 5, they overlap much.",
        ),
        (
            "Variance explained",
            r"Variance explained \(%\)",
            "A component's or factor's share of all variance.",
        ),
        ("Loading", r"Factor \d+", "A measure's correlation with a factor, after varimax rotation."),
        ("Communality", "Communality", "The share of a measure's variance that the factors explain."),
        (
            "Kaiser-Meyer-Olkin",
            "Kaiser-Meyer-Olkin",
            "How well the measures suit factors. Below 0.5 is poor.",
        ),
    ),
    "Scores of models": (
        (
            "Pooled r",
            "Pooled r",
            "Pearson's r of estimated with measured momentum, over all outputs together.",
        ),
        ("Mean r", "Mean r", "The mean of each output's own r."),
        (
            "RMS error",
            "Mean RMS error .*",
            "An output's root mean square error ÷ its measured peak, averaged.",
        ),
        ("Range ratio", "Whole-body range ÷ .*", "Below 1, the model underestimates whole-body momentum."),
        ("Mean absolute error", r"MAE \(°\)", "The mean size of the errors."),
        ("Root mean square error", r"RMSE \(°\)", "The root of the errors' mean square."),
        (
            "Relative errors",
            r"(Relative absolute|Root relative squared) \(%\)",
            "MAE and RMSE ÷ those of always giving the training people's mean.",
        ),
        ("AUC", "AUC.*", "The chance that a case at risk scores above one that is not. 0.5 is guessing."),
        ("Recall", "Recall", "The share of those at risk who are called at risk."),
        ("Precision", "Precision", "The share of those called at risk who are, in this sample."),
        ("PPV", "PPV.*", "Positive predictive value: the precision to expect at the stated prevalence."),
    ),
}
GLOSSARY = {topic: [Term(*own) for own in terms] for topic, terms in _TERMS.items()}


def term_for(heading: str) -> Term | None:
    every = (term for terms in GLOSSARY.values() for term in terms)
    return next((term for term in every if re.fullmatch(term.pattern, heading)), None)
