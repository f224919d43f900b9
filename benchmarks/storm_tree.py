"""Storm on a fault tree: prints its mean, its unreliability at 1, and the seconds that both took.

With a second argument it leaves out the mean, and can then solve each module by itself.
"""

import json
import sys
import time

import stormpy
import stormpy.dft

start = time.perf_counter()
is_json = sys.argv[1].endswith(".json")
load = stormpy.dft.load_dft_json_file if is_json else stormpy.dft.load_dft_galileo_file
tree = stormpy.dft.prepare_for_analysis(load(sys.argv[1]))
environment = stormpy.dft.DftEnvironment()
if sys.argv[2:]:
    environment.analysis_environment.use_modularisation = True
    queries = stormpy.parse_properties('P=? [F<=1 "failed"]')
else:
    queries = stormpy.parse_properties('Tmin=? [F "failed"]; Pmax=? [F<=1 "failed"]')
*means, unreliability = map(float, stormpy.dft.analyze_dft(tree, queries, environment=environment))
print(json.dumps([means[0] if means else None, unreliability, time.perf_counter() - start]))
