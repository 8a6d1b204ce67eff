//! Pointwise mathematics: no mesh, no I/O.
