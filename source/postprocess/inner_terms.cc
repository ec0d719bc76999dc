#include <layerfem/postprocess/inner_terms.h>

#include <layerfem/assembly/cell_function.h>
#include <layerfem/assembly/cell_quadrature.h>
#include <layerfem/assembly/face_assembler.h>
#include <layerfem/equation/sampler.h>

#include <deal.II/base/mpi.h>

namespace layerfem {
namespace {

/// On so many cells the data's own degree leaves next to no error, and more would be slow.
constexpr std::size_t many_small_cells = 2000;

template <int dim>
class InnerMeter {
public:
  InnerMeter(const Equation<dim> &equation, const Solution<dim> &solution, bool is_exact)
      : equation(equation), solution(solution), spaces(*solution.spaces), is_exact(is_exact),
        quadrature({&spaces.trial().element}), u(solution), du_dt(spaces.trial(), solution.du_dt) {}

  void add_cell(unsigned cell) {
    const auto geometry = spaces.mesh().geometry(cell);
    quadrature.reinit(geometry, rule_for(geometry));
    sampler.reinit(geometry, quadrature.unit_points());
    if (needs_u) {
      u.reinit(cell);
      if (!quadrature.repeats())
        quadrature.get_shapes(0, shapes);
    }
    sample(equation.source(), sources);
    sample(equation.reaction(), reactions);
    if (!solution.du_dt.empty())
      du_dt.reinit(cell);
    for (std::size_t q = 0; q < quadrature.size(); ++q) {
      const Position<dim> &x = sampler.position(q);
      const double weight = quadrature.weights()[q] * equation.domain().circumference(x);
      const State<dim> state = needs_u ? u.state(shapes, q) : State<dim>{};
      const double value = state.u;
      add(weight * sources[q], weight * reactions[q] * value);
      if (equation.is_transient()) {
        const double m = equation.capacity_at(x, state);
        terms.held += weight * m * std::abs(value) / equation.time();
        terms.stored += weight * storage_rate(cell, q, m, state);
      }
    }
  }

  void add_point_sources() {
    for (const auto &[cell, load] : spaces.point_loads) {
      const PointSource<dim> &source = equation.point_sources()[load.number];
      const auto geometry = spaces.mesh().geometry(cell);
      u.reinit(cell);
      add(source.law ? source.law->template value<dim>(geometry.position(load.unit),
                                                       u.state(geometry, load.unit))
                     : source.strength,
          0);
    }
  }

  bool has_terms() const { return needs_u || !equation.source().is_zero(); }

  InnerTerms terms;

private:
  void add(double source, double reaction) {
    terms.source += source;
    terms.reaction += reaction;
    terms.size += std::abs(source) + std::abs(reaction);
  }

  CellRule<dim> rule_for(const CellGeometry<dim> &geometry) const {
    CellRule<dim> rule;
    unsigned data = 0;
    for (const Field<dim> *field : {&equation.source(), &equation.reaction(),
                                    equation.capacity() ? &*equation.capacity() : nullptr})
      if (field != nullptr && is_exact)
        data =
            std::max({data, field->outline(geometry, rule), field->law ? 4 * spaces.degree() : 0});
    const unsigned map = !is_exact || geometry.is_parallelepiped()
                             ? 0
                             : dim * (geometry.is_curved() ? geometry.bend->order : 1) - 1;
    rule.finish(
        spaces.degree() + equation.domain().radial_power + map + data +
        (data > 0 && !rule.has_data_breaks && spaces.mesh().n_global_cells() < many_small_cells
             ? degrees_for_balance
             : 0));
    return rule;
  }

  void sample(const Field<dim> &field, std::vector<double> &values) {
    if (!field.law) {
      values = sampler.values(field);
      return;
    }
    values.resize(quadrature.size());
    for (std::size_t q = 0; q < values.size(); ++q)
      values[q] = field.law->template value<dim>(sampler.position(q), u.state(shapes, q));
  }

  /// At a place that stays, whereas the solution has the rates at its nodes, which may travel.
  double storage_rate(unsigned cell, std::size_t q, double m, const State<dim> &state) const {
    const Tensor<1, dim> w = spaces.mesh().velocity(cell, quadrature.unit_points()[q]);
    if (solution.ds_dt.empty())
      return solution.du_dt.empty() ? 0 : m * (du_dt.state(shapes, q).u - w * state.gradient);
    double rate = 0;
    for (unsigned j = 0; j < shapes.count; ++j)
      rate += shapes(q, j).value * solution.ds_dt[cell * shapes.count + j] -
              w * shapes(q, j).gradient * solution.stored[cell * shapes.count + j];
    return rate;
  }

  const Equation<dim> &equation;
  const Solution<dim> &solution;
  const Spaces<dim> &spaces;
  bool is_exact;
  bool needs_u = equation.source().law || equation.reaction().law ||
                 !equation.reaction().is_zero() || equation.is_transient();
  CellQuadrature<dim> quadrature;
  Sampler<dim> sampler;
  Shapes<dim> shapes;
  CellFunction<dim> u, du_dt;
  std::vector<double> sources, reactions;
};

} // namespace

template <int dim>
InnerTerms inner_terms(const Equation<dim> &equation, const Solution<dim> &solution,
                       bool is_exact) {
  const Mesh<dim> &mesh = solution.spaces->mesh();
  InnerMeter<dim> meter(equation, solution, is_exact);
  for (unsigned cell = 0; cell < mesh.n_cells() && meter.has_terms(); ++cell)
    meter.add_cell(cell);
  meter.add_point_sources();
  InnerTerms &terms = meter.terms;
  for (double *sum : {&terms.source, &terms.reaction, &terms.size, &terms.held, &terms.stored})
    *sum = dealii::Utilities::MPI::sum(*sum, mesh.communicator());
  return terms;
}

#define INSTANTIATE(dim)                                                                           \
  template InnerTerms inner_terms(const Equation<dim> &, const Solution<dim> &, bool);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
