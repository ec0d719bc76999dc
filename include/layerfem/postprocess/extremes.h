// The range of a solution's values.
#pragma once

#include <layerfem/assembly/solution.h>

namespace layerfem {

/// The least interval that contains every rank's own. Collective.
Bounds on_all_ranks(const Bounds &own, MPI_Comm ranks);

/// The least and the largest value of u, inside the cells too. Collective.
template <int dim>
Bounds extremes(const Solution<dim> &solution);

} // namespace layerfem
