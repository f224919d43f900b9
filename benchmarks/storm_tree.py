"""Storm on a fault tree: prints its mean, its unreliability at 1, and the seconds that both took."""

import json
import sys
import time

import stormpy
import stormpy.dft

start = time.perf_counter()
is_json = sys.argv[1].endswith(".json")
load = stormpy.dft.load_dft_json_file if is_json else stormpy.dft.load_dft_galileo_file
tree = stormpy.dft.prepare_for_analysis(load(sys.argv[1]))
queries = stormpy.parse_properties('Tmin=? [F "failed"]; Pmax=? [F<=1 "failed"]')
results = [float(result) for result in stormpy.dft.analyze_dft(tree, queries)]
print(json.dumps([*results, time.perf_counter() - start]))
