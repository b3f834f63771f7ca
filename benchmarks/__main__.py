"""Run the named benchmarks, or all, and print a table. A missed target sets exit status 1."""

import os
import platform
import sys
from importlib.metadata import version

from benchmarks import (
    analysis_pages,
    browser,
    crash,
    forecast,
    kernels,
    lead_times,
    load,
    multifractal,
    new_day,
    page,
    protection,
    reader,
    record,
    release,
    report,
    risk,
    startup,
    statements,
    what_if,
    wide,
)

BENCHMARKS = {
    "risk": risk.run,
    "default_model": risk.default_model,
    "each_model": risk.each_model,
    "protection": protection.run,
    "wide": wide.ratios,
    "wide_pages": browser.many_holdings,
    "widest": wide.pages,
    "forecast": forecast.run,
    "what_if": what_if.run,
    "multifractal": multifractal.run,
    "crash": crash.run,
    "kernels": kernels.run,
    "page": page.run,
    "browser": browser.run,
    "new_day": new_day.run,
    "accessibility": browser.every_tab,
    "reader": reader.run,
    "record": record.run,
    "statements": statements.run,
    "report": report.run,
    "load": load.run,
    "desk": load.desk,
    "nightly": load.nightly,
    "release": release.nightly,
    "startup": startup.run,
    "prepared": startup.prepared,
    "lead_times": lead_times.run,
    "analysis_pages": analysis_pages.run,
}


def main(names: list[str]) -> int:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"No benchmark {', '.join(unknown)}: choose from {', '.join(BENCHMARKS)}.")
    peers = "numba", "pandas", "bottleneck", "ffn", "quantstats"
    libraries = ", ".join(f"{name} {version(name)}" for name in peers)
    machine = f"{platform.system()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(f"{machine}, {libraries}\n")
    print("| Measure | Ours | Baseline | Result | Target | Met |\n|---|---|---|---|---|---|")
    missed = False
    for name in names or BENCHMARKS:
        for result in BENCHMARKS[name]():
            print(result.row(), flush=True)
            missed |= result.met is False
    return int(missed)


if __name__ == "__main__":  # a spawned process imports this too
    sys.exit(main(sys.argv[1:]))
