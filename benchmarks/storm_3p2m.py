"""3P2M in the PRISM language, by Storm: python storm_3p2m.py K solve|lump"""

import json
import sys
import tempfile
from pathlib import Path

import stormpy

MEANS = {"c1": 5, "c2": 5, "c3": 5, "m1": 3, "m2": 3, "b": 7}


def main(k: int, job: str) -> None:
    modules = "".join(
        f"module {name}_ {name}: [0..k]; [] {name}<k & !down -> k/{mean}: ({name}'={name}+1); "
        "endmodule\n"
        for name, mean in MEANS.items()
    )
    text = (
        f"ctmc const int k = {k};\nformula down = (c1=k & c2=k & c3=k) | (m1=k & m2=k) | b=k;\n"
        f'{modules}label "down" = down;\n'
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "3p2m.sm"
        path.write_text(text)
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    queries = ['T=? [F "down"]', *(f'P=? [F<={t} "down"]' for t in (1, 3, 5))]
    properties = stormpy.parse_properties(";".join(queries), context=program)
    model = stormpy.build_model(program, properties)
    model = stormpy.transformations.perform_bisimulation(model, properties)
    if job == "lump":
        print(json.dumps([model.nr_states - 1]))
        return
    start = model.initial_states[0]
    print(json.dumps([float(stormpy.model_checking(model, query)[start]) for query in properties]))


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
