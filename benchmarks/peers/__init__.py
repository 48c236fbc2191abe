"""owlbus beside PyVRP, VROOM and OR-Tools, on a folder of departures in one run.

uv run --group peers python -m benchmarks.peers FOLDER
"""
