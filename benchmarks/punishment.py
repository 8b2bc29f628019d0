"""Do the Q-learners of `q_collusion` punish? python -m benchmarks.punishment [SEEDS [FIGURE.png]]

On day 779 of 800 both stop learning and exploring, and G1 deviates. Learners with a discount factor
of 0 are the control, on the same seeds. The figure needs Playwright and Chromium.
"""

import os
import shutil
import sys

import plotly.graph_objects as go
from plotly.subplots import make_subplots

import marketsim
from marketsim.study.sweep.tables import intervals

STOP = {"learning_rate": 0, "exploration_days": 0}
MYOPIC = {f"gencos.{name}.strategy.discount": 0 for name in ("G1", "G2")}
CASES = {"as bundled": {}, "with no regard for tomorrow": MYOPIC}
DISCOUNT = 0.9  # the bundled learners' own


def figure_of(tests: dict[str, marketsim.Punishment]) -> go.Figure:
    figure = make_subplots(
        2,
        len(tests),
        shared_xaxes=True,
        shared_yaxes=True,
        column_titles=[f"{name[0].upper()}{name[1:]}" for name in tests],
        horizontal_spacing=0.03,
        vertical_spacing=0.05,
    )
    for column, test in enumerate(tests.values(), 1):
        own = marketsim.figures(test)["response"]
        for trace in own.data:
            trace.showlegend = trace.showlegend and column == 1
            figure.add_trace(trace, row=1 if trace.yaxis == "y" else 2, col=column)
    figure.update_yaxes(title_text=own.layout.yaxis.title.text, row=1, col=1)
    figure.update_yaxes(title_text=own.layout.yaxis2.title.text, row=2, col=1)
    figure.update_xaxes(zeroline=False).update_annotations(font_size=14)
    figure.update_xaxes(title_text=own.layout.xaxis2.title.text, row=2)
    return figure.update_layout(
        template=own.layout.template, width=960, height=560, legend_y=1.07, margin_t=70
    )


def save(figure: go.Figure, path: str) -> None:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_content(figure.to_html(config={"staticPlot": True}))
        page.wait_for_selector(".legend")
        page.locator(".plotly-graph-div").screenshot(path=path)


def row_of(name: str, test: marketsim.Punishment) -> str:
    seeds, next_day = test.seeds, test.days.query("after == 1")
    prices = [test.days.groupby("seed").price.mean(), next_day.reaction_price]
    money = [seeds.gain, seeds.reaction, seeds.later, seeds.net]
    cells = [name]
    for values, decimals in [*((x, 2) for x in prices), *((x, 0) for x in money)]:
        found = {key: x[0] for key, x in intervals(values.to_numpy()[None], 0.95).items()}
        cells.append(
            f"{found['mean']:,.{decimals}f} ± {found['high'] - found['mean']:,.{decimals}f}"
        )
    counts = seeds.deviated, seeds.punished, seeds.net > 0, seeds.returned & seeds.deviated
    return f"| {' | '.join([*cells, *(str(x.sum()) for x in counts), test.finding])} |"


def main(seeds: str = "200", png: str | None = None) -> None:
    tests = {}
    for name, overrides in CASES.items():
        test = marketsim.punishment(
            "q_collusion",
            "G1",
            discount=DISCOUNT,
            then=STOP,
            replications=int(seeds),
            overrides=overrides,
        )
        tests[name] = test
        print(f"{name}: {test.verdict}\n", flush=True)
    print(
        "| learners | unforced price | next day's, by the rival alone | gain | reaction alone "
        "| later days | net | deviated | punished | pays | returned | finding |"
    )
    print(*map(row_of, tests, tests.values()), sep="\n")
    print(f"{sum(os.times()[:4]):.0f} CPU seconds")
    if png is not None:
        save(figure_of(tests), png)


if __name__ == "__main__":
    main(*sys.argv[1:])
