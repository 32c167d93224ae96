"""A comparison's methods paragraph, from what really ran."""

from typing import Any

from equipoise.comparisons.definition import Definition, label_of, measure_of
from equipoise.comparisons.models import Comparison
from equipoise.trials.models import Task
from equipoise_analysis.ankle.measures import ESTIMATED, RISK
from equipoise_analysis.body.parameters import HIP_CENTRES, TABLES
from equipoise_analysis.gait.settings import EVENT_METHODS
from equipoise_analysis.learning.kinds import IMU_MOMENTUM, JOINT_ANGLES, TRIP_RISK
from equipoise_analysis.stance.settings import ONSET_METHODS

#: Each setting's name, its choices, and the sources of the measures that it bears on.
_SETTINGS = {
    "segment_table": ("segment parameters", TABLES, {"momentum"}),
    "hip_centre": ("hip centre", HIP_CENTRES, {"momentum", "strides", "cohort", "curve"}),
    "event_method": ("gait events", EVENT_METHODS, {"strides", "cohort", "curve"}),
    "onset_method": ("onset", ONSET_METHODS, {"stance"}),
}
_REDUCTIONS = {
    "trials": "values of trials were averaged",
    "strides": "strides were pooled over the trials",
    "curve": "strides were pooled over the trials",
    "cohort": "component scores were fitted on all swings of these participants",
    "stance": "each leg's longest one-leg stance was taken",
}
_TESTS = {
    "kruskal": (
        "Groups were compared with the Kruskal-Wallis test, followed by rank-sum tests (normal "
        "approximation with continuity correction) with Holm's correction."
    ),
    "paired": "The two were compared with a paired t test and Wilcoxon's signed-rank test.",
    "correlation": (
        "Pearson's and Spearman's correlations were computed, with Holm's correction over the pairs."
    ),
    "bland-altman": (
        "Agreement was described by the mean difference and its 95 % limits (Bland and Altman 1986)."
    ),
    "stepwise": (
        "The first measure was regressed stepwise on the others (entry at p < 0.05, removal at p > 0.10)."
    ),
    "pca": (
        "Principal components of the waveforms' covariance were kept by parallel analysis, and "
        "shown by single-component reconstruction."
    ),
}


def methods_text(comparison: Comparison) -> str:
    definition, context, rows = comparison.as_run, comparison.context, comparison.rows
    keys = [*definition.outcomes, *definition.covariates]
    sources = {measure_of(key).source for key in keys} | {"momentum" for key in keys if "momentum" in key}
    sites, left = len({row["site"] for row in comparison.kept_rows}), len(comparison.left_out)
    visit = (
        f"the {definition.visit} visit" if definition.visit else "each participant's first visit with data"
    )
    where = visit + f", in the {definition.condition} condition" * bool(definition.condition)
    if sources & {"trials", "strides", "curve", "cohort"}:
        where += f" (task: {Task(definition.task).label.lower()})"
    second = " and ".join(filter(None, (definition.second_visit, definition.second_condition)))
    reductions = list(dict.fromkeys(text for source, text in _REDUCTIONS.items() if source in sources))
    settings = []
    for key, (name, choices, bears_on) in _SETTINGS.items():
        if key in context["settings"] and sources & bears_on:
            used = " or ".join(choices.get(value, value) for value in context["settings"][key])
            settings.append(f"{name}: {used.replace(' (default)', '')}")
    sentences = [
        "The data were simulated." * comparison.study.simulated,
        f"We analysed {len(rows)} participants from {sites} site{'s' * (sites != 1)}"
        + f", and left out {left} who lacked data or a group" * bool(left)
        + ".",
        f"The data were those of the freeze “{context.get('freeze')}”." * bool(definition.freeze),
        f"{comparison.withdrawals} of them later withdrew consent." * bool(comparison.withdrawals),
        f"The measures were {'; '.join(map(label_of, definition.outcomes))}"
        + f" ({definition.side} side)" * bool(definition.curve)
        + f", from {where}"
        + f", against {second}" * bool(second)
        + ".",
        f"For each participant, {', and '.join(reductions)}." * bool(reductions),
        f"Recordings were processed with these settings: {'; '.join(settings)}." * bool(settings),
        _estimates_text(definition, context.get("models", {})),
        f"Participants were grouped by {label_of(definition.group_by).lower()}."
        if definition.group_by
        else "",
        _test_text(comparison.test, definition, comparison.result),
        f"Intervals are 95 %. We used Equipoise {comparison.version} with NumPy "
        f"{context['versions']['numpy']} and SciPy {context['versions']['scipy']}.",
    ]
    return " ".join(filter(None, sentences))


def _estimates_text(definition: Definition, models: dict[str, list[str]]) -> str:
    keys, sentences = (*definition.outcomes, *definition.covariates), []
    if IMU_MOMENTUM in models and definition.momentum_source != "measured":
        mixed = ", in trials without markers," * (definition.momentum_source == "both")
        sentences.append(
            f"Momentum was estimated{mixed} from wearable sensors ({'; '.join(models[IMU_MOMENTUM])})."
        )
    kinds = sorted({TRIP_RISK if key == RISK else JOINT_ANGLES for key in keys if key.startswith(ESTIMATED)})
    if names := [name for kind in kinds for name in models.get(kind, [])]:
        sentences.append(f"The estimates came from ankle accelerometers ({'; '.join(names)}).")
    return " ".join(sentences)


def _test_text(test: str, definition: Definition, result: Any) -> str:
    terms = [label_of(key) for key in (*definition.covariates, *definition.factors)]
    adjusted = (
        f", adjusted for {' and '.join(terms)}" * bool(terms)
        + ", with group × factor terms" * definition.interaction
    )
    if test == "manova":
        permuted = (
            " The group effect was also tested by permuting residuals (Freedman and Lane 1983)."
            * bool(result["permutation_p"])
        )
        return (
            f"Groups were compared by MAN{'C' * bool(definition.covariates)}OVA (Pillai's trace, type "
            f"III){adjusted}, followed by an uncorrected ANOVA for each measure and Tukey's "
            f"pairs.{permuted}"
        )
    if test == "ancova":
        box = result["box_cox"]
        changed = (
            f" The outcome was Box-Cox transformed (λ = {box['power']:g}, shift {box['shift']:.3g})."
            if box
            else ""
        )
        return (
            f"Groups were compared by AN{'C' * bool(definition.covariates)}OVA (type III){adjusted}, "
            "followed by Holm-corrected pairs of adjusted means with Bonferroni intervals. Residuals "
            f"were checked with the Lilliefors and Levene (median) tests.{changed}"
        )
    if test == "curves":
        return (
            "The participants' mean curves were compared by an F test at each of 101 "
            f"points{adjusted}. The family-wise error was held at 5 % by the largest F of "
            f"{result['permutations']} permutations of the residuals (Freedman and Lane 1983)."
        )
    if test == "factors":
        chosen = "as chosen" if definition.factor_count else "by parallel analysis"
        return (
            f"Principal-axis factoring kept {len(result['explained_pct'])} factor(s) {chosen}, which "
            "were rotated by varimax with Kaiser's normalisation."
        )
    return _TESTS[test]
