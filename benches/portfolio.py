#!/usr/bin/env python3
"""Times a synthetic portfolio of sections like dyke.fb, over 50 years, each to 5%.

usage: portfolio.py SECTIONS    Run it from the project's root, after `cargo build --release`.
"""
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PORTFOLIO = """
site reach for row in table("sections.csv") extends dyke {
  var crest ~ normal(mean: row.crest, sd: 8 cm)
  var seepage ~ lognormal(mean: row.seepage, cov: 10%)
}
analysis all_sections = portfolio(reach.breach, until: 50 yr, consequence: 1, discount: 3.5%, cov: 5%)
"""


def main() -> None:
    sections, draws = int(sys.argv[1]), random.Random(1)
    rows = [f"S{place},{draws.uniform(8.6, 11.2):.2f},{draws.uniform(52, 98):.1f}\n" for place in range(sections)]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "sections.csv").write_text("id,crest [m],seepage [m]\n" + "".join(rows))
        scenario = Path(folder, "portfolio.fb")
        scenario.write_text(Path(__file__).with_name("dyke.fb").read_text() + PORTFOLIO)
        start = time.perf_counter()
        subprocess.run(["target/release/freeboard", "run", scenario, "--format", "json"], stdout=subprocess.DEVNULL, check=True)
        seconds = time.perf_counter() - start
    print(f"{sections} sections: {seconds:.1f} s, {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024} MB")


main()
