"""Search for the likeliest cut at a node of the RVR tree. This is the problem that the papers give to a MIP.

At a node, some sensors are *fixed* as working or as failed, and the others are *free*. A direction of the variables is
*hidden* if no working sensor reads it. The free sensors that read a hidden direction form a cut. The *cost* of a cut
is the sum of -ln q over its members, so the cheapest cut is the likeliest. The search has a limit on its work. Beside
its cut it therefore finds a *bound*, a cost that no cut falls below. A cut is *proven* if it costs no more than that.

The system is divided into blocks and a border. A block's *own* sensors read only its variables, and border sensors
read those of several blocks. A block is *open* while its own working sensors leave it a hidden direction.

Read the files from the top. Each uses only files below it.

| file | job |
|---|---|
| `solver` | the driver: one search for each thread, and the cut at a single node |
| `node_kernels` | a node's cut: the choice of blocks, and the best of their cuts |
| `block_kernels` | the cuts of one block alone, and which blocks to solve together |
| `subproblem_kernels` | the cheapest cut of given blocks, and the memo of these answers |
| `proof_kernels` | circuit branching within a limit on the work, to improve on a cut or prove it |
| `minor_kernels` | the tableau of given blocks, once the fixed sensors are taken out |
| `path_kernels` | fixing and freeing sensors |
| `tables` | the arrays that the kernels work on |
| `cut_lists` | lists of likely cuts, which are made once before the search |
"""
