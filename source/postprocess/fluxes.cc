// The gradient of u at a wall is wrong by far if a layer is unresolved, and never balances. But the
// test functions sum to 1, and the equations hold for all of them except those on Dirichlet faces.
// What those leave over is the flux through these faces, and balances exactly. The gradient only
// helps to share a node's flux out among the faces around it. A part inside the domain is a
// boundary of the cells behind it, and so is measured by those alone.
#include <layerfem/postprocess/quantities.h>

#include <layerfem/assembly/cell_assembler.h>
#include <layerfem/assembly/summed_matrix.h>
#include <layerfem/postprocess/inner_terms.h>

#include <deal.II/base/mpi.h>

namespace layerfem {
namespace {

namespace mpi = dealii::Utilities::MPI;

/// Rounding leaves this share of the terms in a residual.
constexpr double residual_rounding = 1e-14;
/// If all terms of the balance cancel, errors count against this share of what has cancelled.
constexpr double least_scale = 1e-3;

template <int dim>
struct FaceFlux {
  unsigned cell, number, id;
  double outflow = 0;   ///< the integral of b.n
  double carried = 0;   ///< the integral of b.n u
  double diffusive = 0; ///< that of -a du/dn
  /// Its claim on what its nodes have left over. 0 if its condition gives the flux.
  double conductance = 0;
  bool is_numbered = true; ///< or else `id` only stands for "no condition"
};

template <int dim>
class FluxMeter {
public:
  /// For the boundary, or for the part `inner`.
  FluxMeter(const Equation<dim> &equation, const Solution<dim> &solution, const WeakForm<dim> &form,
            const BoundaryPart *inner = nullptr)
      : equation(equation), solution(solution), spaces(*solution.spaces), mesh(spaces.mesh()),
        test(spaces.test()), form(form), iterate(iterate_at(solution)),
        assembler(equation, form, iterate), u(spaces.trial(), solution.u),
        left_over(test.owned, test.ranks), claims(left_over) {
    if (inner != nullptr)
      add_cells_behind(*inner);
    for (unsigned cell = 0; cell < mesh.n_cells() && inner == nullptr; ++cell)
      if (mesh.at_boundary(cell) || !test.is_plain[cell])
        add_cell(cell, outer_faces(cell));
    share_out();
  }

  /// The total and the diffusive flux through the faces whose centre and id pass the test.
  template <typename Test>
  std::array<double, 2> through(const Test &contains) const {
    std::array<double, 2> sums{};
    for (const FaceFlux<dim> &face : faces)
      if (face.is_numbered && contains(mesh.geometry(face.cell).face_centre(face.number), face.id))
        sums = {sums[0] + face.carried + face.diffusive, sums[1] + face.diffusive};
    return {mpi::sum(sums[0], mesh.communicator()), mpi::sum(sums[1], mesh.communicator())};
  }

  std::vector<FaceFlux<dim>> faces;
  double noise = 0;

private:
  bool is_on_face(unsigned i, unsigned face) const {
    return test.element.unit_support_point(i)[face / 2] == face % 2;
  }

  /// The load less the form, for each test function on the cell.
  std::vector<double> residual(unsigned cell) {
    LocalSystem local;
    LocalSystem mass;
    assembler.method_system(local, solution.du_dt.empty() ? nullptr : &mass);
    std::vector<double> result = local.load;
    if (!solution.du_dt.empty()) {
      CellFunction<dim> rate(spaces.trial(), solution.du_dt);
      rate.reinit(cell);
      for (unsigned i = 0; i < mass.rows(); ++i)
        for (unsigned j = 0; j < mass.columns; ++j)
          result[i] -= mass(i, j) *
                       (solution.ds_dt.empty() ? rate[j] : solution.ds_dt[cell * mass.columns + j]);
    }
    for (unsigned i = 0; i < assembler.drift.rows(); ++i)
      result[i] -= assembler.drift.row_times(i, &solution.stored[cell * local.columns]);
    const auto subtract = [&](const CellFunction<dim> &function) {
      for (unsigned i = 0; i < local.rows(); ++i) {
        result[i] -= local.row_times(i, function);
        for (unsigned j = 1; j < local.columns && mesh.at_boundary(cell); ++j)
          noise += residual_rounding * std::abs(local(i, j) * function[j]) / local.columns;
      }
    };
    subtract(u);
    if (solution.residual) {
      CellFunction<dim> w(test, solution.residual->w);
      w.reinit(cell);
      assembler.test_product(form, local);
      subtract(w);
    }
    return result;
  }

  bool is_dirichlet(const FaceFlux<dim> &face) const {
    return equation.condition_at(mesh.geometry(face.cell).face_centre(face.number), face.id)
        .is_dirichlet;
  }
  bool is_by_gradient(const FaceFlux<dim> &face) const {
    return equation.domain().is_inner(face.id) || is_dirichlet(face);
  }

  std::vector<FaceFlux<dim>> outer_faces(unsigned cell) const {
    std::vector<FaceFlux<dim>> found;
    for (const auto &[owner, number, id] : mesh.boundary_faces(cell))
      if (const FaceFlux<dim> face{cell, number, id};
          !equation.domain().file || !equation.domain().is_inner(id) || is_dirichlet(face))
        found.push_back(face);
    return found;
  }

  /// Not zero at the part's nodes, and at those that hang on them.
  Vector marks_of(const BoundaryPart &part) const {
    Vector marks(left_over);
    for (unsigned cell = 0; cell < mesh.n_cells(); ++cell)
      for (const auto &[owner, number, id] : mesh.boundary_faces(cell))
        for (unsigned i = 0; i < test.per_cell && part.contains(nullptr, id); ++i)
          if (is_on_face(i, number))
            test.hanging_nodes.distribute_local_to_global(test.indices(cell)[i], 1.0, marks);
    marks.compress(dealii::VectorOperation::add);
    test.hanging_nodes.distribute(marks);
    Vector with_ghosts(test.owned, test.relevant, test.ranks);
    with_ghosts = marks;
    return with_ghosts;
  }

  /// Where the part ends, those cells have other faces to the front, which take their share.
  void add_cells_behind(const BoundaryPart &part) {
    const Vector marks = marks_of(part);
    for (unsigned cell = 0; cell < mesh.n_cells(); ++cell) {
      const auto is_behind = [&](const Position<dim> &unit) {
        return part.inside->is_behind(array_of(point_at<dim>(mesh.geometry(cell).position(unit))));
      };
      const Indices indices = test.indices(cell);
      if (std::all_of(indices.begin(), indices.end(), [&](Index i) { return marks(i) == 0; }) ||
          !is_behind(CellGeometry<dim>::unit_centre()))
        continue;
      auto found = outer_faces(cell);
      for (const auto &[owner, number, id] : mesh.boundary_faces(cell))
        if (part.contains(nullptr, id))
          found.push_back({cell, number, id});
      for (unsigned number = 0; number < 2 * dim; ++number) {
        constexpr double step = 0.01; // of the cell, into its neighbour
        Position<dim> beyond = CellGeometry<dim>::unit_centre(number);
        beyond[number / 2] += number % 2 == 0 ? -step : step;
        if (std::none_of(found.begin(), found.end(),
                         [&](const auto &face) { return face.number == number; }) &&
            !is_behind(beyond))
          found.emplace_back(FaceFlux<dim>{cell, number, part.inside->id}).is_numbered = false;
      }
      add_cell(cell, found, true);
    }
  }

  void add_cell(unsigned cell, const std::vector<FaceFlux<dim>> &its_faces,
                bool needs_residual = false) {
    const auto geometry = mesh.geometry(cell);
    needs_residual = needs_residual || !test.is_plain[cell] ||
                     std::any_of(its_faces.begin(), its_faces.end(),
                                 [&](const auto &face) { return is_by_gradient(face); });
    if (needs_residual)
      assembler.reinit(cell);
    u.reinit(cell);
    std::vector<double> rest = needs_residual ? residual(cell) : std::vector<double>();
    std::vector<double> own_claims(rest.size());
    for (const FaceFlux<dim> &given : its_faces) {
      FaceFlux<dim> &flux = faces.emplace_back(given);
      const Face<dim> face = needs_residual ? assembler.face(flux.number, flux.id)
                                            : assembler.trial_face(cell, flux.number, flux.id);
      const double thickness = geometry.widths()[flux.number / 2];
      if (spaces.is_free(cell, flux.number))
        add_by_form(face, flux);
      else if (is_by_gradient(flux))
        add_by_gradient(face, thickness, flux, rest);
      else
        add_by_condition(face, thickness, flux);
      for (std::size_t q = 0; q < face.weights.size(); ++q)
        flux.outflow += face.weights[q] * face.terms[q].outflow;
      for (unsigned i = 0; i < rest.size(); ++i)
        own_claims[i] += is_on_face(i, flux.number) ? flux.conductance : 0;
    }
    if (!needs_residual)
      return;
    const std::vector<Index> indices(test.indices(cell).begin(), test.indices(cell).end());
    test.hanging_nodes.distribute_local_to_global(rest, indices, left_over);
    test.hanging_nodes.distribute_local_to_global(own_claims, indices, claims);
  }

  void add_by_condition(const Face<dim> &face, double thickness, FaceFlux<dim> &flux) {
    for (std::size_t q = 0; q < face.weights.size(); ++q) {
      const double value = u.state(face.trial, q).u;
      flux.carried += face.weights[q] * face.terms[q].outflow * value;
      flux.diffusive += face.weights[q] * (face.terms[q].robin * value - face.terms[q].value);
      noise += residual_rounding * face.weights[q] * std::abs(value) *
               (std::abs(face.terms[q].robin) +
                equation.diffusion().components()[0].integrand().peak / thickness);
    }
  }

  /// Where test functions are free on a Dirichlet face, the weak form holds the flux by gradient.
  void add_by_form(const Face<dim> &face, FaceFlux<dim> &flux) const {
    for (std::size_t q = 0; q < face.weights.size(); ++q) {
      const State<dim> here = u.state(face.trial, q);
      flux.carried += face.weights[q] * face.terms[q].outflow * here.u;
      flux.diffusive -= face.weights[q] * (face.conormals[q] * here.gradient);
    }
  }

  /// Takes what it counts out of the residual. In advective form that holds no carried flux.
  void add_by_gradient(const Face<dim> &face, double thickness, FaceFlux<dim> &flux,
                       std::vector<double> &rest) const {
    flux.conductance = 1e-200; // without diffusion, a wall may be alone at a node
    for (std::size_t q = 0; q < face.weights.size(); ++q) {
      const State<dim> here = u.state(face.trial, q);
      const double carried = face.weights[q] * face.terms[q].outflow * here.u;
      const double diffusive = -face.weights[q] * (face.conormals[q] * here.gradient);
      flux.carried += carried;
      flux.conductance += face.weights[q] *
                          (std::abs(face.terms[q].outflow) + face.conormals[q].norm() / thickness);
      for (unsigned i = 0; i < rest.size(); ++i)
        if (is_on_face(i, flux.number)) {
          rest[i] -=
              (diffusive + (equation.is_conservative() ? carried : 0)) * face.test(q, i).value;
          flux.diffusive += diffusive * face.test(q, i).value;
        }
    }
  }

  void share_out() {
    left_over.compress(dealii::VectorOperation::add);
    claims.compress(dealii::VectorOperation::add);
    for (std::size_t i = 0; i < solution.algebraic_terms.size(); ++i)
      left_over.begin()[i] -= solution.algebraic_terms[i];
    std::transform(left_over.begin(), left_over.end(), claims.begin(), left_over.begin(),
                   [](double rest, double claim) { return claim != 0 ? rest / claim : 0; });
    test.hanging_nodes.distribute(left_over);
    Vector shares(test.owned, test.relevant, test.ranks);
    shares = left_over;
    for (FaceFlux<dim> &flux : faces)
      for (unsigned i = 0; i < test.per_cell; ++i)
        if (is_on_face(i, flux.number))
          flux.diffusive += flux.conductance * std::as_const(shares)(test.indices(flux.cell)[i]);
  }

  const Equation<dim> &equation;
  const Solution<dim> &solution;
  const Spaces<dim> &spaces;
  const Mesh<dim> &mesh;
  const Space<dim> &test;
  const WeakForm<dim> &form;
  Iterate<dim> iterate;
  CellAssembler<dim> assembler;
  CellFunction<dim> u;
  Vector left_over;
  Vector claims;
};

/// Single faces' fluxes wiggle beside a jump, which would count as entering and leaving. So they
/// are first summed by condition and side, and by whether the flow enters.
template <int dim>
Balance balance_of(const Equation<dim> &equation, const Solution<dim> &solution,
                   const std::vector<FaceFlux<dim>> &faces, const InnerTerms &inner) {
  const Mesh<dim> &mesh = solution.spaces->mesh();
  const MPI_Comm ranks = mesh.communicator();
  const auto &file = equation.domain().file;
  const auto &conditions = equation.conditions().list;
  std::vector<double> sums(2 * conditions.size() * (file ? file->labels.size() : 2 * dim));
  for (const FaceFlux<dim> &face : faces)
    if (const auto &condition =
            equation.condition_at(mesh.geometry(face.cell).face_centre(face.number), face.id);
        &condition != &equation.conditions().none)
      sums[2 * (face.id * conditions.size() + (&condition - conditions.data())) +
           (face.outflow < 0 ? 1 : 0)] += face.carried + face.diffusive;
  mpi::sum(sums, ranks, sums);
  Balance balance{0, 0, inner.source - inner.reaction};
  for (const double flux : sums)
    (flux < 0 ? balance.enters : balance.leaves) += std::abs(flux);
  if (equation.is_transient())
    balance.stored = mpi::max(solution.du_dt.size(), ranks) > 0 ? inner.stored : NAN;
  return balance;
}

} // namespace

template <int dim>
std::vector<Quantity> fluxes(const Equation<dim> &equation, const Solution<dim> &solution,
                             const WeakForm<dim> &form, std::optional<Balance> *balance) {
  if (!equation.has_fluxes())
    return {};
  const FluxMeter<dim> meter(equation, solution, form);
  const Mesh<dim> &mesh = solution.spaces->mesh();
  const InnerTerms inner = inner_terms(equation, solution, balance != nullptr);
  if (balance != nullptr)
    *balance = balance_of(equation, solution, meter.faces, inner);

  std::vector<Quantity> result;
  double scale = std::max({std::abs(inner.source), std::abs(inner.reaction), inner.held});
  const BoundaryConditions &conditions = equation.conditions();
  for (const BoundaryPart &part : conditions.measured) {
    const auto contains = [&](const Point<dim> &centre, unsigned id) {
      return part.contains(array_of(centre), id);
    };
    const auto [total, diffusive] =
        part.inside ? FluxMeter<dim>(equation, solution, form, &part).through(contains)
                    : meter.through(contains);
    result.push_back({"flux", part.names.back(), total});
    if (part.inside)
      result.back().sense = part.inside->sense;
    result.push_back({"diffusive_flux", part.names.back(), diffusive});
    scale = std::max(scale, std::abs(total));
  }
  for (const BoundaryCondition &condition : conditions.list)
    scale = std::max(scale, std::abs(meter.through([&](const Point<dim> &centre, unsigned id) {
                       return &equation.condition_at(centre, id) == &condition;
                     })[0]));
  double size = 0;
  for (const FaceFlux<dim> &face : meter.faces)
    size += std::abs(face.carried) + std::abs(face.diffusive);
  scale = std::max(scale, least_scale * (inner.size + mpi::sum(size, mesh.communicator())));
  const double noise = mpi::sum(meter.noise + residual_rounding * size, mesh.communicator());
  for (Quantity &flux : result) {
    flux.scale = scale;
    flux.noise = noise;
  }
  return result;
}

#define INSTANTIATE(dim)                                                                           \
  template std::vector<Quantity> fluxes(const Equation<dim> &, const Solution<dim> &,              \
                                        const WeakForm<dim> &, std::optional<Balance> *);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
