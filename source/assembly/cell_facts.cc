#include <layerfem/assembly/cell_facts.h>

namespace layerfem {
namespace {

/// Where a and b both vanish with u, their ratio would switch the stabilisation on and off with
/// each undershoot. So in time a counts as at least this share of its typical value.
constexpr double dry_share = 1e-2;

template <int dim>
struct Flow {
  double diffusion = 0;
  double speed = 0;
  Tensor<1, dim> direction;
};

/// Averages over two Gauss points, so that a cell around a turning point keeps its speed. The
/// diffusion is that along the flow, or for an edge that along it.
template <int dim>
Flow<dim> flow_between(const Equation<dim> &equation, const CellGeometry<dim> &cell, unsigned from,
                       unsigned to, const StateOnCell<dim> &state, const MeshFlow<dim> &mesh_flow,
                       bool is_edge = false) {
  const Tensor<1, dim> along = cell.vertices[to] - cell.vertices[from];
  const auto unit_at = [&](double t) {
    Position<dim> unit;
    for (int d = 0; d < dim; ++d)
      unit[d] = (1 - t) * (from >> d & 1U) + t * (to >> d & 1U);
    return unit;
  };
  const auto state_at = [&](double t) {
    State<dim> here = state ? state(unit_at(t)) : State<dim>{equation.typical()};
    if (is_edge) // across which the gradient jumps
      here.gradient = here.gradient * along / along.norm_square() * along;
    return here;
  };
  Flow<dim> flow;
  Tensor<1, dim> velocity;
  for (const double t : {0.5 - 0.5 / std::sqrt(3.0), 0.5 + 0.5 / std::sqrt(3.0)}) {
    const Position<dim> x = position_of(cell.vertices[from] + t * along);
    Tensor<1, dim> b;
    if (equation.has_operator_law()) {
      const Coefficients<dim> k = equation.linearised_at(x, state_at(t));
      b = k.b;
      const double least = equation.is_transient() && equation.has_diffusion_law()
                               ? dry_share * equation.diffusion().along(x, is_edge ? along : b)
                               : 0;
      flow.diffusion += std::max(Diffusion<dim>::along(k.a, is_edge ? along : b), least) / 2;
    } else {
      b = equation.velocity_at(x);
      flow.diffusion += equation.diffusion().along(x, is_edge ? along : b) / 2;
    }
    if (mesh_flow)
      b -= mesh_flow(unit_at(t));
    velocity += b / 2;
    flow.speed += b.norm() / 2;
  }
  // Where the velocities cancel, the direction of their sum is only rounding.
  if (velocity.norm() > 1e-9 * flow.speed)
    flow.direction = velocity / velocity.norm();
  return flow;
}

} // namespace

template <int dim>
CellFacts<dim> cell_facts(const Equation<dim> &equation, const CellGeometry<dim> &geometry,
                          unsigned degree, const StateOnCell<dim> &state,
                          const MeshFlow<dim> &mesh_flow) {
  // A diagonal would make the result depend on how the cell is numbered, so take all of them.
  Flow<dim> flow;
  const unsigned diagonals = geometry.n_vertices / 2;
  for (unsigned v = 0; v < diagonals; ++v) {
    const auto part = flow_between(equation, geometry, v, 2 * diagonals - 1 - v, state, mesh_flow);
    flow.diffusion += part.diffusion / diagonals;
    flow.speed += part.speed / diagonals;
    flow.direction += part.direction / diagonals;
  }
  CellFacts<dim> facts{geometry.centre(), geometry.size(), degree, flow.diffusion, flow.speed, {},
                       geometry.size()};
  if (flow.direction.norm() > 1e-9) {
    facts.direction = flow.direction / flow.direction.norm();
    facts.flow_length =
        1 / (invert(geometry.jacobian(geometry.unit_centre())) * facts.direction).norm();
  }
  return facts;
}

template <int dim>
CellFacts<1> edge_facts(const Equation<dim> &equation, const CellGeometry<dim> &geometry,
                        unsigned from, unsigned to, const StateOnCell<dim> &state) {
  const Tensor<1, dim> along = geometry.edge(from, static_cast<int>(to - from) / 2);
  const Flow<dim> flow = flow_between(equation, geometry, from, to, state, {}, true);
  CellFacts<1> edge;
  edge.h = along.norm();
  edge.diffusion = flow.diffusion;
  edge.speed = flow.speed;
  edge.direction[0] = flow.direction * along / edge.h;
  return edge;
}

#define INSTANTIATE(dim)                                                                           \
  template CellFacts<dim> cell_facts<dim>(const Equation<dim> &, const CellGeometry<dim> &,        \
                                          unsigned, const StateOnCell<dim> &,                      \
                                          const MeshFlow<dim> &);                                  \
  template CellFacts<1> edge_facts<dim>(const Equation<dim> &, const CellGeometry<dim> &,          \
                                        unsigned, unsigned, const StateOnCell<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
