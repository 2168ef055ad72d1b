import numpy as np
import pandas as pd

from partner_dynamics.analysis.policies import policies
from partner_dynamics.methods.trajectory import Simulation
from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.model_spec import ModelSpec


def test_each_agent_is_of_one_type_at_each_stage():
    probabilities = {
        "x": [0.9, 0.2, 0.1, 0.5],
        "x_2_after_C": [0.9, 0.9, 0.9, 0.1],
        "x_2_after_D": [0.1, 0.2, 0.9, 0.7],
        "stay_1_after_C": [0.6, 0.6, 0.6, 0.4],
        "stay_1_after_D": [0.4, 0.4, 0.6, 0.4],
        "stay_2_after_C": [0.1, 0.1, 0.1, 0.1],
        "stay_2_after_D": [0.9, 0.5, 0.5, 0.5],
    }
    columns = {name: np.array([[values]]) for name, values in probabilities.items()}
    result = Simulation((0.0,), None, columns.pop("x"), columns)
    table = pd.DataFrame(policies(ModelSpec(LEARNED, stages=2), result))
    found = table.set_index(["stage", "choice", "quantity"]).value.sort_index()
    assert found[1, "x"].to_dict() == {
        "mean": np.mean(probabilities["x"]),
        "All-C": 0.25,
        "All-D": 0.5,
        "undecided": 0.25,
    }
    assert found[2, "x"][["TFT", "All-C", "reverse TFT", "All-D"]].tolist() == [0.5, 0.25, 0.25, 0]
    assert found[1, "stay"][["OFT", "Stay", "Switch", "ROFT"]].tolist() == [0.5, 0.25, 0.25, 0]
    assert found[2, "stay"][["ROFT", "undecided", "mean after D"]].tolist() == [0.25, 0.75, 0.6]
