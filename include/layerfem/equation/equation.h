// One equation with its data and conditions.
#pragma once

#include <layerfem/equation/boundary.h>

#include <layerfem/fields/coefficient_fields.h>

namespace layerfem {

template <int dim>
struct PointSource {
  Point<dim> place;
  double strength; ///< in curved coordinates, that of the whole circle or sphere
  std::optional<Law> law{};
  std::optional<Expression> timed{}; ///< the strength, if it depends on t
};

/// What can be added to a solution of a closed system, unless its total is given.
enum class FreeMode {
  none,
  constant,
  equilibrium ///< a state with no source, in which nothing enters or leaves
};

/// Which data depend on t.
struct TimedData {
  bool cell_operator = false; ///< a, b, c or m
  bool source = false;
  bool dirichlet = false;
  bool natural = false; ///< what enters through the boundary or at a point
  bool robin = false;

  bool any() const { return cell_operator || source || dirichlet || natural || robin; }
};

/// A flow or a divergence below this share of the largest is only rounding.
constexpr double negligible_speed = 1e-9;

/// -div(a grad u) + b.grad u + c u = f with its boundary conditions, for one value of eps. The
/// conservative form has div(b u) in the place of b.grad u. A transient equation has m du/dt too,
/// and holds its data of one time.
///
/// If u or another unknown stands in the data, the fields are those for a typical u, and tell
/// quadrature and meshes where the data have features. Values then come from the members that take
/// a state.
///
/// An equation never changes. Its copies and variants share their data, and so cost little.
/// read_system.h makes them.
template <int dim>
class Equation {
public:
  struct Data {
    std::shared_ptr<const Domain<dim>> domain;
    Scope scope;
    std::string for_variant{};
    bool is_conservative = false;
    bool has_laws = false;
    std::shared_ptr<const CoefficientFields<dim>> fields{};
    std::shared_ptr<const BoundaryConditions> conditions{};
    BoundaryKinds boundary{};
    std::vector<PointSource<dim>> point_sources{};
    std::shared_ptr<const Field<dim>> initial_value{};
    TimedData timed{};
    FreeMode free_mode = FreeMode::none;
    double total = 0;
    double added_diffusion = 0;
    double scale = 0; ///< the user's, if any
    bool is_pointwise = false;
    UnknownSet needs{};
    UnknownSet moving = ~UnknownSet();
    bool is_given = false;
    bool is_still = false;
    bool is_nonlinear = false;
    bool has_operator_law = false;
  };
  explicit Equation(Data data) : data(std::move(data)) {}

  // Variants:

  /// With the data of another time. Throws InputError if a formula fails at that time.
  Equation at(double time) const;
  /// With a + `more` as the diffusion of a nonlinear equation, for continuation.
  Equation with_added_diffusion(double more) const;
  /// m u = m u_0, whose Galerkin solution is the projection of the initial value.
  Equation initial_projection() const;

  // The data:
  /// Its unknown's place in the list, and that one's name.
  unsigned number() const { return data.scope.own; }
  std::string name() const { return is_named() ? unknown().names[0] : "u"; }
  const Unknown &unknown() const { return (*data.scope.unknowns)[number()]; }
  bool is_named() const { return data.scope.has_names; }
  /// What errors count against, if max |u| is `largest`.
  double size_for(double largest) const { return data.scale > 0 ? data.scale : largest; }

  const Domain<dim> &domain() const { return *data.domain; }
  /// eps, t and the user's names, for other formulas.
  const Scope &scope() const { return data.scope; }
  double time() const { return *data.scope.time; }
  /// As in " for eps = 0.1, Da = 2", for messages. Empty without a Sweep and a formula with eps.
  const std::string &for_variant() const { return data.for_variant; }

  /// The same pointer at two times means the same a, b, c, f and m.
  const std::shared_ptr<const CoefficientFields<dim>> &fields() const { return data.fields; }
  const Diffusion<dim> &diffusion() const { return data.fields->a; }
  const Field<dim> &velocity(int component) const { return data.fields->b[component]; }
  const Field<dim> &reaction() const { return data.fields->c; }
  const Field<dim> &source() const { return data.fields->f; }
  const std::optional<Field<dim>> &capacity() const { return data.fields->m; }
  /// Whether the stored amount is a law, as a Storage or as a Capacity in u. Then `capacity` only
  /// tells where that has features, and holds the law.
  bool has_storage_law() const {
    return capacity() && capacity()->law &&
           (fields()->is_storage || capacity()->law->others.empty());
  }
  std::vector<const Field<dim> *> coefficients() const { return data.fields->all(); }
  double added_diffusion() const { return data.added_diffusion; }
  const std::vector<PointSource<dim>> &point_sources() const { return data.point_sources; }
  bool has_initial_value() const { return data.initial_value != nullptr; }
  const Field<dim> &initial_value() const { return *data.initial_value; }
  /// 0 unless there are laws.
  double typical() const { return unknown().typical; }

  const BoundaryConditions &conditions() const { return *data.conditions; }
  /// The condition on the boundary face with this centre and id.
  const BoundaryCondition &condition_at(const Point<dim> &centre, unsigned id) const {
    return conditions().at(array_of(centre), id);
  }
  const BoundaryKinds &boundary() const { return data.boundary; }
  FreeMode free_mode() const { return data.free_mode; }
  /// The integral of u, if there is a free mode.
  double total() const { return data.total; }

  // The data at a point:

  Tensor<1, dim> velocity_at(const Position<dim> &x) const { return data.fields->b_at(x); }
  /// As the fields give them, which is for a typical u.
  Coefficients<dim> coefficients_at(const Position<dim> &x) const;
  /// a, b, c and f as the formulas give them for a state.
  Coefficients<dim> given_at(const Position<dim> &x, const State<dim> &state) const;
  /// Puts the laws' values for a state in their places among the coefficients.
  void apply_laws(const Position<dim> &x, const State<dim> &state, Coefficients<dim> &k) const;
  /// Those of the linear equation that agrees with this one to first order at a state.
  Coefficients<dim> linearised_at(const Position<dim> &x, const State<dim> &state) const;
  /// m, which for a Storage is ds/du.
  double capacity_at(const Position<dim> &x, const State<dim> &state) const;
  /// m du/dt, or ds/dt.
  double storage_rate(const Position<dim> &x, const State<dim> &state, double du_dt) const;
  /// Fills in div a and div b, in the domain's coordinates.
  void set_divergences(const Position<dim> &x, Coefficients<dim> &k) const;
  /// The Dirichlet value, or else a typical one.
  State<dim> state_on(const Point<dim> &centre, unsigned id) const;
  /// The initial value, or else a constant from which to start an iteration.
  double first_guess(const Position<dim> &x) const;

  /// Calls `visit(field, set)` for each component of a, b and c. `set(k, value)` puts a value of
  /// that field in its places among the coefficients k.
  template <typename Visit>
  void for_operator_fields(const Visit &visit) const {
    const Diffusion<dim> &a = diffusion();
    for (std::size_t i = 0; i < a.components().size(); ++i)
      visit(a.components()[i], [&](Coefficients<dim> &k, double value) { a.set(k.a, i, value); });
    for (int d = 0; d < dim; ++d)
      visit(velocity(d), [d](Coefficients<dim> &k, double value) {
        k.b[d] = value;
        k.carried[d] = k.is_conservative ? value : 0;
      });
    visit(reaction(), [](Coefficients<dim> &k, double value) { k.c = value; });
  }
  /// Adds the cuts that a, b, c and m need on `cell`, and returns their degree between them.
  unsigned outline_operator(const CellGeometry<dim> &cell, Outline<dim> &outline) const;

  // What kind of equation it is:

  bool is_conservative() const { return data.is_conservative; }
  /// Whether any unknown stands in its data.
  bool has_laws() const { return data.has_laws; }
  /// Whether a, b or c, as `linearised_at` gives them, may differ from the fields.
  bool has_operator_law() const { return data.has_operator_law || added_diffusion() > 0; }
  /// In these unknowns together. A storage law does not count. A file that does not name its
  /// unknowns counts every law as nonlinear.
  bool is_linear_in(const UnknownSet &unknowns) const;
  /// In the moving unknowns, or by a storage law.
  bool is_nonlinear() const { return data.is_nonlinear; }
  /// Whether it has a capacity. In a run in time, one without follows its data at once.
  bool is_transient() const { return capacity().has_value(); }
  /// Whether it has no diffusion and no velocity, and so no boundary conditions.
  bool is_pointwise() const { return data.is_pointwise; }
  /// The unknowns that its laws hold as `others`.
  const UnknownSet &needs() const { return data.needs; }
  /// The unknowns that change from one iteration on it to the next: those that it is solved with,
  /// and in time all that are not given.
  const UnknownSet &moving() const { return data.moving; }
  /// In time, whether the data of the moment give its solution: it has no capacity, and needs no
  /// unknown that has one.
  bool is_given() const { return data.is_given; }
  /// Whether that solution also stays the same throughout, as that of a steady flow does.
  bool is_still() const { return data.is_still; }
  /// Whether a field is a law in a moving unknown.
  bool moves(const Field<dim> &field) const { return field.law && field.law->holds(moving()); }
  bool has_diffusion_law() const;
  bool velocity_needs_others() const;
  /// Whether div a or div b holds second derivatives of unknowns.
  bool needs_hessians() const;
  const TimedData &timed() const { return data.timed; }
  bool has_dirichlet_part() const { return boundary().has_dirichlet; }
  bool has_fluxes() const { return !conditions().measured.empty(); }
  bool has_no_diffusion() const { return diffusion().is_zero() && !diffusion().has_law(); }
  /// Whether a / m depends on u, so that fronts may sharpen by themselves.
  bool has_diffusivity_law() const { return has_storage_law() || has_diffusion_law(); }
  /// Whether a, b, c, f, m or what enters may be other at that time. Dirichlet values do not count.
  bool differs_at(double time) const;
  /// The laws among a, b, c and f.
  std::vector<const Law *> inner_laws() const;
  /// Those of the boundary conditions and the point sources.
  std::vector<const Law *> outer_laws() const;
  std::vector<const Law *> all_laws() const;
  /// Whether u stands in a boundary condition or a point source.
  bool has_outer_law() const;
  /// Whether u is given somewhere on the outflow boundary, which needs diffusion.
  bool has_outflow_value() const;
  /// Whether it has a term in div a or div b.
  bool has_divergences() const {
    return is_conservative() || !diffusion().is_constant() || !domain().is_cartesian();
  }
  /// Whether div b = 0, as far as samples tell. The two forms are then the same equation.
  bool is_incompressible() const;
  bool has_constant_velocity() const;
  /// Whether a and b are constant.
  bool has_constant_flow() const {
    return diffusion().is_constant() && has_constant_velocity() && !has_laws();
  }
  /// Whether b is constant and c = 0, in Cartesian coordinates.
  bool has_plain_transport() const {
    return has_constant_velocity() && reaction().is_zero() && domain().is_cartesian() &&
           !has_laws() && !is_transient();
  }
  /// Whether a is constant too, f is a function, and all conditions are Dirichlet's, as in the
  /// paper.
  bool is_model_problem() const {
    return has_plain_transport() && diffusion().is_constant() && point_sources().empty() &&
           !boundary().has_natural && !domain().is_periodic();
  }

private:
  double div_b(const Position<dim> &x) const;

  Data data;
};

} // namespace layerfem
