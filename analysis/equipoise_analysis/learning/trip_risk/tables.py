"""A trip-risk model's scores as tables."""

from collections.abc import Mapping
from typing import Any

from equipoise_analysis.learning.kinds import CLASSIFIERS
from equipoise_analysis.learning.trip_risk.scores import ppv
from equipoise_analysis.statistics.tables import ResultTable

FOLDINGS = {
    "by_participant": "By participant",
    "by_site": "Leaving one site out",
    "by_window": "By window (optimistic)",
}


def tables(report: Mapping[str, Any]) -> list[ResultTable]:
    return list(named_tables(report, report["settings"]["prevalence"]).values())


def named_tables(report: Mapping[str, Any], prevalence: float) -> dict[str, ResultTable]:
    features = [[row["name"], f"{row['folds']} of {row['of']}"] for row in report["features"]]
    others = [
        [name.capitalize(), "The same for all, or unknown" if auc is None else f"{auc:.2f}"]
        for name, auc in report["confounders"].items()
    ]
    return {
        "scores": _scores(report, prevalence),
        "confounders": ResultTable("What these alone predict", ("Predictor", "AUC by participant"), others),
        "ppv": _by_sensors(report, prevalence),
        "confusion": _confusion(report),
        "features": ResultTable(
            "Features chosen on all people", ("Feature", "Also chosen in folds"), features
        ),
    }


def cutting_in_words(cutting: Mapping[str, Any], with_sensors: bool = True) -> str:
    sensors = f", {'one sensor' if cutting['sensors'] == 1 else 'two sensors'}"
    return (
        f"{cutting['window_s']:g} s windows, {cutting['overlap']:.0%} overlap".replace("%", " %")
        + sensors * with_sensors
    )


def _ppv(scores: Mapping[str, Any], prevalence: float) -> float | None:
    return ppv(scores["recall"], scores["specificity"], prevalence)


def _scores(report: Mapping[str, Any], prevalence: float) -> ResultTable:
    rows = []
    for name, own in report["by_participant"].items():
        site = [report["by_site"][name]["auc"]] if "by_site" in report else []
        window = report["by_window"][name]
        rows.append(
            [
                CLASSIFIERS[name] + " (kept)" * (name == report["settings"]["keep"]),
                own["auc"], "{:.2f} to {:.2f}".format(*own["auc_ci"]), own["recall"], own["precision"],
                _ppv(own, prevalence), *site, window["auc"], _ppv(window, prevalence),
            ]
        )  # fmt: skip
    site_column = ["AUC, site left out"] * ("by_site" in report)
    columns = (
        "Classifier",
        "AUC",
        "95 % CI",
        "Recall",
        "Precision",
        "PPV",
        *site_column,
        "AUC by window (optimistic)",
        "PPV by window (optimistic)",
    )
    return ResultTable(
        f"By participant: {cutting_in_words(report['cutting'])}; prevalence {prevalence:g}", columns, rows
    )


def _by_sensors(report: Mapping[str, Any], prevalence: float) -> ResultTable:
    """Table 28."""
    lead = report["cutting"]
    cells = [
        cell for cell in report["grid"] if all(cell[key] == lead[key] for key in ("window_s", "overlap"))
    ]
    titles = ("PPV by participant", "PPV by window (optimistic)", "Time (ms)")
    rows = [
        [
            CLASSIFIERS[name],
            *(
                _ppv(cell[folds][name], prevalence)
                for folds in ("by_participant", "by_window")
                for cell in cells
            ),
            *(cell["by_window"][name]["time_ms"] for cell in cells),
        ]
        for name in report["by_participant"]
    ]
    columns = (
        "Classifier",
        *(
            f"{title}, {'one sensor' if cell['sensors'] == 1 else 'two'}"
            for title in titles
            for cell in cells
        ),
    )
    return ResultTable(
        f"PPV at a prevalence of {prevalence:g}, and time to test a window: {cutting_in_words(lead, False)}",
        columns,
        rows,
    )


def _confusion(report: Mapping[str, Any]) -> ResultTable:
    foldings = [folds for folds in FOLDINGS if folds in report]
    rows = [
        [
            CLASSIFIERS[name] if truth else "",
            "At risk" if truth else "Not at risk",
            *(n for folds in foldings for n in report[folds][name]["confusion"][truth][::-1]),
        ]
        for name in report["by_participant"]
        for truth in (1, 0)
    ]
    columns = [title for folds in foldings for title in (f"{FOLDINGS[folds]}: called at risk", "called not")]
    return ResultTable("Confusion matrices", ("Classifier", "Truly", *columns), rows)
