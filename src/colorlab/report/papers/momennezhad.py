"""Accuracy and bit rate against time, for each set of channels."""

from typing import Any

from colorlab.analysis.result import Result
from colorlab.report.papers.common import SCORE_COLUMNS, UNTESTED, percent, score_cells
from colorlab.report.parts import Picture, Section, Table, line_style, new_figure, picture


def sections(result: Result) -> list[Section]:
    sets = result.details.get("channel_sets", [])
    picking = [row for row in sets if row["picking"]]
    found = []
    if picking:
        text = (
            "Each run's picture is picked from the summed held-out scores of its flashes. "
            f"There are {picking[0]['picking']['runs']} runs."
        )
        found.append(Section("Picking the picture", text, [_curves(picking)], [_summary(picking)]))
    elif sets:
        text = (
            "Accuracy and bit rate against time need to know which picture flashed in which "
            "block. These recordings do not say, so the scores are per flash only."
        )
        found.append(Section("Picking the picture", text))
    if len(sets) > 1:
        table = Table(
            ["Channels", *SCORE_COLUMNS],
            [[_name(row), *score_cells(row)] for row in sets],
            "Per flash.",
        )
        found.append(Section("Channel sets", UNTESTED, tables=[table]))
    return found


def _name(row: dict[str, Any]) -> str:
    return f"{len(row['channels'])} channels" + (" (the recipe's)" if row["headline"] else "")


def _curves(sets: list[dict[str, Any]]) -> Picture:
    figure, axes = new_figure(1, 2, height=3.0, sharex=True)
    accuracy, rate = axes[0]
    names = [_name(row) for row in sets]
    for name, row in zip(names, sets, strict=True):
        curve, style = row["picking"], line_style(names, name)
        accuracy.plot(curve["seconds"], [100 * a for a in curve["accuracy"]], label=name, **style)
        rate.plot(curve["seconds"], curve["bits_per_minute"], label=name, **style)
    accuracy.axhline(100 / curve["pictures"], color="gray", linestyle="--", linewidth=0.8)
    accuracy.set(xlabel="Time (s)", ylabel="Pictures picked rightly (%)", ylim=(0, 103))
    rate.set(xlabel="Time (s)", ylabel="Bits per minute", ylim=(0, None), xlim=(0, None))
    rate.legend()
    return picture(figure, "Accuracy and bit rate after each block. The gray line is chance.")


def _summary(sets: list[dict[str, Any]]) -> Table:
    rows = [
        [
            _name(row),
            percent(row["picking"]["mean_accuracy"]),
            percent(row["picking"]["max_accuracy"]),
            row["picking"]["blocks_to_max"],
            f"{row['picking']['max_bits_per_minute']:.1f}",
        ]
        for row in sets
    ]
    columns = ["Channels", "Mean accuracy", "Maximum", "Blocks to reach it", "Most bits per minute"]
    return Table(columns, rows, "The mean is over blocks. With few runs, the maxima are noisy.")
