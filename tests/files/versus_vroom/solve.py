"""Prints VROOM's solution of each file that is named, one to a line."""

import json
import sys

import vroom

for path in sys.argv[1:]:
    solution = vroom.Input.from_json(path).solve(exploration_level=5, nb_threads=1)
    print(json.dumps(solution.to_dict()))
