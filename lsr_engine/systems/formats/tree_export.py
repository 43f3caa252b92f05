"""A decision tree for Graphviz."""

from collections.abc import Sequence

from lsr_engine.model.diagnosis_results import TreeNode


def dot_text(tree: Sequence[TreeNode]) -> str:
    r"""Return the tree in the DOT language. An edge shows a test's result, and its probability given the test.

    >>> print(dot_text([TreeNode(None, None, 1.0, 'a"'), TreeNode(0, "failed", 0.25, failed=('a"', "b"))]))
    digraph tests {
      0 [label="Test a\"", shape=box]
      1 [label="Failed: a\", b", shape=plain]
      0 -> 1 [label="failed (0.25)"]
    }
    """
    lines = []
    for number, node in enumerate(tree):
        if node.test:
            label = f"Test {node.test}"
            shape = "box"
        else:
            label = f"Failed: {', '.join(node.failed)}"
            shape = "plain"
        label = label.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        lines.append(f'  {number} [label="{label}", shape={shape}]')
        if node.parent is not None:
            share = node.probability / (tree[node.parent].probability or 1)
            lines.append(f'  {node.parent} -> {number} [label="{node.result} ({share:.3g})"]')
    return "\n".join(["digraph tests {", *lines, "}"])
