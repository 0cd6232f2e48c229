"""The Laplacian pseudoinverse P, and what is measured with it. docs/engine.md has a glossary.

| Modules | Job |
| --- | --- |
| `form`, `operators` | The M and P of an objective ½ trace(MP) |
| `factor` | Products with P, by `elimination`, `cores` and `fronts` |
| `trace`, `diagonals`, `sketch`, `gradient` | Sums and entries of P, exact or estimated |
| `measure`, `coherence`, `second_order` | An objective's value |
| `updates` | What a few changes of weight do to P |
| `dense`, `sparse` | P and Q = PMP as greedy's two engines hold them |
| `metrics`, `simulation`, `swing_simulation` | Analysis of one network |
| `compiled`, `kernels`, `threads`, `memory` | Use of the machine |
"""
