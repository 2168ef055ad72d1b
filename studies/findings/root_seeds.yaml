# How far is the FPE from the agents at the highest rate of the paper's Figure 2, over other random numbers?
initial: {dirac: 0.5}
learning_rate: 0.1
times_at_learning_rate: 0.01
experiments:
  - {name: root seed 0, root_seed: 0}
  - {name: root seed 1, root_seed: 1}
  - {name: root seed 2, root_seed: 2}
  - {name: root seed 3, root_seed: 3}
  - {name: root seed 4, root_seed: 4}
  - {name: root seed 5, root_seed: 5}
  - {name: root seed 6, root_seed: 6}
  - {name: root seed 7, root_seed: 7}
  - {name: root seed 8, root_seed: 8}
  - {name: root seed 9, root_seed: 9}
  - {name: root seed 10, root_seed: 10}
  - {name: root seed 11, root_seed: 11}
