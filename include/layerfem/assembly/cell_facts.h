// The size, speed and diffusion of a cell, from which a method chooses its parameters.
#pragma once

#include <layerfem/assembly/cell.h>
#include <layerfem/equation/equation.h>

namespace layerfem {

/// A solution on the unit cell. Where it is empty, a nonlinear problem has its typical state.
template <int dim>
using StateOnCell = std::function<State<dim>(const Position<dim> &)>;

/// On the unit cell, what a moving mesh takes from b. Empty for a mesh at rest.
template <int dim>
using MeshFlow = std::function<Tensor<1, dim>(const Position<dim> &)>;

/// The flow of a nonlinear problem is the linearised one.
template <int dim>
CellFacts<dim> cell_facts(const Equation<dim> &equation, const CellGeometry<dim> &geometry,
                          unsigned degree, const StateOnCell<dim> &state = {},
                          const MeshFlow<dim> &mesh_flow = {});

/// Those of the edge between two vertices. They come from the edge alone, so that all cells around
/// it agree on them.
template <int dim>
CellFacts<1> edge_facts(const Equation<dim> &equation, const CellGeometry<dim> &geometry,
                        unsigned from, unsigned to, const StateOnCell<dim> &state);

} // namespace layerfem
