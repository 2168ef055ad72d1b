"""How does a class become formulas? Begin with `tracer`, which runs it on `symbols`.

The result is the learner's record: the traced arithmetic of its class. `containers` finds the
values among an agent's attributes, and `source_text` the text of the code that ran. Two checks
guard a record. `surroundings` checks that nothing but the values changes. `equivalence` checks that
the record computes what the class does, and uses `undefined` where the arithmetic gives NaN.
"""
