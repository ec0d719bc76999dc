// The choice of BLIS's kernels.
#pragma once

namespace layerfem {

/// Call it before any BLAS routine, and before threads start. BLIS falls back to slow kernels on
/// every processor that is newer than itself, so this chooses by the instructions at hand.
void choose_blas_kernels();

} // namespace layerfem
