"""./dev bench: measures SCL beside its peers in one run, and prints Markdown."""

import argparse
import os
from pathlib import Path

from tests.bench import batch, growth, served
from tests.bench.report import Comparison, chart, summary

PARTS = (*served.PAGES, *batch.PARTS, "growth", "soak")


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {' '.join(PARTS)} (default: all)")
    parser.add_argument("--rounds", type=int, default=5, help="turns that each system gets (default: 5)")
    parser.add_argument("--seconds", type=int, default=3, help="length of a turn under wrk (default: 3)")
    parser.add_argument("--baseline", type=Path, metavar="BIN", help="also measure the scl-fcgi in this folder")
    parser.add_argument("--chart", type=Path, metavar="FILE", help="draw the comparisons as SVG")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(unknown)}")
    parts = options.parts or PARTS

    model = next((line for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line), ": ?")
    print(f"{os.cpu_count()} cores of {model.partition(': ')[2]}; medians of {options.rounds} rounds\n")
    comparisons: list[Comparison] = []
    if pages := [part for part in parts if part in served.PAGES]:
        comparisons += served.compare(pages, options.rounds, options.seconds, options.baseline)
    comparisons += [run(options.rounds) for part, run in batch.PARTS.items() if part in parts]
    if comparisons:
        print(summary(comparisons))
    if options.chart:
        options.chart.write_text(chart(comparisons))
    if "growth" in parts:
        growth.tenfold(options.rounds)
    if "soak" in parts:
        served.soak()


main()
