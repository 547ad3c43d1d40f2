"""The exact solver's kernels, all on 64-bit integers. The method and its proofs: docs/solver.md."""
