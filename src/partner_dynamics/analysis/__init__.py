"""What is measured on a trajectory? Begin with `metrics`, which draws on `behaviour`.

`pooling` averages over members and replicates. `policies` tabulates what agents have learned,
`cautions` warns of numbers that could mislead, and `significance` tests agents against an equation.
"""
