#pragma once

#include <layerfem/mesh/mesh.h>
#include <layerfem/methods/method.h>

namespace layerfem {

struct MeshSurvey {
  double h = 0; ///< of the largest cell
  Regime regime;
};

/// Collective.
template <int dim>
MeshSurvey survey_mesh(const Problem<dim> &problem, const Mesh<dim> &mesh);

} // namespace layerfem
