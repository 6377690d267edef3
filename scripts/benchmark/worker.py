"""One peer's solve, printed as JSON: python3 -m benchmark.worker PEER SCENARIO SECONDS"""

import json
import sys
from dataclasses import asdict
from pathlib import Path

from . import highs, ipopt, levels
from .network import Network

if __name__ == "__main__":
    if sys.argv[1] == "versions":
        print(highs.version())
    elif sys.argv[1] == "levels":
        print(json.dumps(levels.solve(Network(Path(sys.argv[2])))))
    else:
        peer, network, limit = sys.argv[1], Network(Path(sys.argv[2])), float(sys.argv[3])
        if peer == "ipopt":
            answer = ipopt.solve(network, limit)
        else:
            answer = highs.solve(network, network.wired, limit, merge=peer == "highs")
        print(json.dumps(asdict(answer)))
