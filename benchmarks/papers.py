"""Run the benchmark of each of the five papers."""

import runpy

for name in ("heo_fastener", "rhee_stepped", "choi_cho", "lee_kim"):
    print(f"# {name}\n", flush=True)
    runpy.run_module(name, run_name="__main__")
