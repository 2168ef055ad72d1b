"""`make calibration`: tabulates the significance test's false alarms at the paper's size."""

import pandas as pd

from partner_dynamics.appendix import paper
from partner_dynamics.appendix.theory.calibration import trials
from partner_dynamics.model.game import RULES
from partner_dynamics.model.model_spec import ModelSpec

CASES = {
    "Figure 2, α = 0.1": (paper.DIRAC[2], 200),
    "Figure 2, α = 0.01": (paper.DIRAC[1], 50),
    "Figure 4, Stay": (ModelSpec(RULES["stay"], paper.BETA_33), 50),
}

print("| scenario | root seeds | alarms at 0.05 | at the level | against `jump` | bias of N |")
print("|---|---|---|---|---|---|")
for name, (model, seeds) in CASES.items():
    rows = pd.DataFrame(trials(model, paper.times(model)[1:], seeds))
    alarms = rows.null <= 0.05, rows.null <= paper.LEVEL, rows.limit <= paper.LEVEL
    counts = " | ".join(str(alarm.sum()) for alarm in alarms)
    print(f"| {name} | {seeds} | {counts} | {rows.bias[0]:.4f} |", flush=True)
