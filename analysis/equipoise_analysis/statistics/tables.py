"""A result as the tables that a paper would print. Pages, downloads and the command line share them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

_Label = Callable[[str], str]
_CI = ("95 % CI from", "to")


@dataclass(frozen=True)
class ResultTable:
    title: str
    #: A column whose title ends in the word "p" holds p-values.
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    #: The outcome that it is about, if it is about one.
    outcome: str = ""


def stacked(tables: Iterable[ResultTable], label: _Label = str) -> list[list[Any]]:
    """The tables one below another, as the rows of one sheet."""
    rows: list[list[Any]] = []
    for table in tables:
        title = f"{label(table.outcome)}: {table.title}" if table.outcome else table.title
        rows += [[title], list(table.columns), *map(list, table.rows), []]
    return rows


def result_tables(test: str, result: Any, label: _Label = str, outcome: str = "") -> list[ResultTable]:
    """`outcome` names the measure of a test that has only one."""
    return [table for table in _TABLES[test](result, label, outcome) if table.rows]


def _effect(effect: Any) -> list[float]:
    return [effect["value"], effect["ci_low"], effect["ci_high"]]


def _f_test(test: Any) -> list[Any]:
    return [
        test["f"],
        test["df1"],
        test["df2"],
        test["p"],
        test["partial_eta_sq"],
        *test["partial_eta_sq_ci"],
    ]


_F = ("F", "df1", "df2", "p", "Partial η²", *_CI)


def _pairs(title: str, pairs: Any, outcome: str) -> ResultTable:
    rows = [[f"{p['a']} − {p['b']}", p["difference"], p["ci_low"], p["ci_high"], p["p"]] for p in pairs]
    return ResultTable(title, ("Pair", "Difference", *_CI, "p"), rows, outcome)


def _manova(result: Any, label: _Label, _: str) -> Iterator[ResultTable]:
    terms = sorted(result["terms"].items(), key=lambda item: (item[0] != "group", ":" in item[0], item[0]))
    rows = [
        [label(name), t["pillai"], *_f_test(t), t["wilks"], t["hotelling_lawley"], t["roy"]]
        for name, t in terms
    ]
    yield ResultTable(
        "Multivariate tests",
        ("Term", "Pillai's trace", *_F, "Wilks' Λ", "Hotelling-Lawley", "Roy's root"),
        rows,
    )
    checks = [
        [f"Equal covariance matrices: Box's M, χ²({box['df']}) = {box['chi2']:.2f}", box["p"]]
        for box in [result["box_m"]]
        if box
    ]
    checks += [["Groups differ, by permutation of Pillai's trace", p] for p in [result["permutation_p"]] if p]
    yield ResultTable("Checks", ("Test", "p"), checks)
    for key, test in result["anova"].items():
        yield ResultTable("ANOVA", _F, [_f_test(test)], key)
        rows = [[name, g["n"], g["mean"][key], g["sd"][key]] for name, g in sorted(result["groups"].items())]
        yield ResultTable("Groups", ("Group", "n", "Mean", "SD"), rows, key)
        yield _pairs("Tukey pairs" + " of adjusted means" * (len(terms) > 1), result["posthoc"][key], key)


def _ancova(result: Any, _: _Label, outcome: str) -> Iterator[ResultTable]:
    yield ResultTable("Effect of group", _F, [_f_test(result)])
    stages = [("As measured", result["checks"])] + [
        (f"Box-Cox, λ = {b['power']:g}", b["checks"]) for b in [result["box_cox"]] if b
    ]
    yield ResultTable(
        "Checks of the residuals",
        ("Outcome", "Normal: Lilliefors p", "Equal variance: Levene p"),
        [[name, c["lilliefors"], c["levene"]] for name, c in stages],
    )
    rows = [[name, g["n"], g["mean"], g["se"]] for name, g in sorted(result["adjusted_means"].items())]
    units = ", in Box-Cox units" * bool(result["box_cox"])
    yield ResultTable(f"Adjusted means{units}", ("Group", "n", "Mean", "SE"), rows, outcome)
    yield _pairs(f"Holm pairs{units}", result["posthoc"], outcome)


def _kruskal(result: Any, _: _Label, outcome: str) -> Iterator[ResultTable]:
    yield ResultTable("Effect of group", ("H", "df", "p"), [[result["h"], result["df"], result["p"]]])
    rows = [[name, g["n"], g["median"], g["q1"], g["q3"]] for name, g in sorted(result["groups"].items())]
    yield ResultTable("Groups", ("Group", "n", "Median", "Lower quartile", "Upper quartile"), rows, outcome)
    rows = [[f"{p['a']} − {p['b']}", *_effect(p["delta"]), p["p"]] for p in result["posthoc"]]
    yield ResultTable("Rank-sum pairs", ("Pair", "Cliff's δ", *_CI, "Holm p"), rows, outcome)


def _curves(result: Any, *_: Any) -> Iterator[ResultTable]:
    row = [max(result["f"]), result["threshold"], result["df1"], result["df2"], result["p"]]
    yield ResultTable("Whole curve", ("Largest F", "Threshold", "df1", "df2", "Family-wise p"), [row])
    rows = [[s["first"], s["last"], s["p"]] for s in result["stretches"]]
    yield ResultTable("Where the groups differ", ("From (%)", "To (%)", "Smallest corrected p"), rows)
    yield ResultTable(
        "Groups", ("Group", "n"), [[name, g["n"]] for name, g in sorted(result["groups"].items())]
    )


def _paired(result: Any, _: _Label, outcome: str) -> Iterator[ResultTable]:
    yield ResultTable(
        "Tests",
        ("t", "df", "p", "Wilcoxon p", "Normal: Shapiro-Wilk p"),
        [[result[key] for key in ("t", "df", "p", "wilcoxon_p", "shapiro_p")]],
    )
    yield ResultTable(
        "Values",
        ("", "Mean", "SD"),
        list(zip(("First", "Second"), result["means"], result["sds"], strict=True)),
        outcome,
    )
    rows = [["Second − first", *_effect(result["difference"])], ["Cohen's dz", *_effect(result["d_z"])]]
    yield ResultTable("Change", ("", "Value", *_CI), rows, outcome)


def _correlation(result: Any, label: _Label, _: str) -> Iterator[ResultTable]:
    for method, symbol in (("Pearson", "r"), ("Spearman", "ρ")):
        rows = [
            [label(p["a"]), label(p["b"]), *_effect(p["r"]), p["p"], p["p_holm"]]
            for p in result["pairs"]
            if p["method"] == method
        ]
        yield ResultTable(method, ("Measure", "With", symbol, *_CI, "p", "Holm p"), rows)


def _agreement(result: Any, *_: Any) -> Iterator[ResultTable]:
    names = {
        "bias": "Bias, first − second",
        "lower_limit": "Lower limit of agreement",
        "upper_limit": "Upper limit of agreement",
        "r": "Pearson's r",
    }
    yield ResultTable(
        "Agreement", ("", "Value", *_CI), [[name, *_effect(result[key])] for key, name in names.items()]
    )
    yield ResultTable(
        "Checks", ("Test", "p"), [["The difference does not change with the mean", result["trend_p"]]]
    )


def _stepwise(result: Any, label: _Label, _: str) -> Iterator[ResultTable]:
    yield ResultTable(
        "Model",
        ("Predictors", "R²", "Adjusted R²"),
        [[len(result["predictors"]), result["r2"], result["adjusted_r2"]]],
    )
    strongest = sorted(result["predictors"].items(), key=lambda item: item[1]["p"])
    rows = [[label(name), p["beta"], p["ci_low"], p["ci_high"], p["p"], p["vif"]] for name, p in strongest]
    yield ResultTable("Predictors", ("Predictor", "Standardised β", *_CI, "p", "VIF"), rows)


def _components(result: Any, *_: Any) -> Iterator[ResultTable]:
    rows = [[number, component["explained_pct"]] for number, component in enumerate(result["components"], 1)]
    yield ResultTable(
        f"Components of {result['waveforms']} waveforms", ("Component", "Variance explained (%)"), rows
    )


def _factors(result: Any, label: _Label, _: str) -> Iterator[ResultTable]:
    factors = [f"Factor {number}" for number in range(1, len(result["explained_pct"]) + 1)]
    ordered = sorted(
        result["loadings"].items(),
        key=lambda item: (max(range(len(factors)), key=lambda at: abs(item[1][at])), item[0]),
    )
    rows = [[label(name), *loadings, result["communalities"][name]] for name, loadings in ordered]
    yield ResultTable(
        "Rotated loadings",
        ("Measure", *factors, "Communality"),
        [*rows, ["Variance explained (%)", *result["explained_pct"], None]],
    )
    yield ResultTable(
        "Checks", ("Kaiser-Meyer-Olkin", "Sphericity: Bartlett p"), [[result["kmo"], result["bartlett_p"]]]
    )


_TABLES: dict[str, Callable[[Any, _Label, str], Iterator[ResultTable]]] = {
    "manova": _manova,
    "ancova": _ancova,
    "kruskal": _kruskal,
    "curves": _curves,
    "paired": _paired,
    "correlation": _correlation,
    "bland-altman": _agreement,
    "stepwise": _stepwise,
    "pca": _components,
    "factors": _factors,
}
