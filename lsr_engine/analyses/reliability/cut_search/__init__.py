"""The likeliest cut at a node of the RVR tree, by search. It solves the problem that the papers give to a MIP.

| file | job |
|---|---|
| `solver` | the driver: one search a thread, and the cut at a single node |
| `node_kernels` | a node's cut: the choice of blocks, and the best of their cuts |
| `subproblem_kernels` | the cheapest cut of some blocks, within counted work, remembered |
| `minor_kernels` | the tableau of some blocks, once the fixed sensors are taken out |
| `path_kernels` | fixing and freeing sensors |
| `tables` | the arrays that the kernels work on |
"""
