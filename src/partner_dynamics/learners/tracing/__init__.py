"""How does a class become formulas? Begin with `tracer`, which runs it on `symbols`.

`containers` finds the values among its attributes, and `source_text` the text that ran. Two checks
guard a record: `surroundings` that nothing else changes, and `equivalence` to the class, which
asks `undefined` about arithmetic that gives NaN.
"""
