// The checks of a solution that need no reference.
#pragma once

#include <layerfem/study/case.h>

namespace layerfem {

/// The remarks by topic. `range` is that of u, in time at all outputs. `has_caveat` says whether
/// the method has a note on its behaviour here. Collective.
template <int dim>
std::map<std::string, Remark> doubts_about(const Case<dim> &the_case, std::size_t unknown,
                                           const Result<dim> &solved, const ResultRow &row,
                                           const Bounds &range, bool has_caveat);

} // namespace layerfem
