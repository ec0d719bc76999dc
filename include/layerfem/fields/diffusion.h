// The diffusion coefficient, whether it is a scalar or a tensor.
#pragma once

#include <layerfem/fields/field.h>

namespace layerfem {

/// The coefficient a: one formula, or a symmetric tensor of them.
template <int dim>
class Diffusion {
public:
  using MakeField = std::function<Field<dim>(const Entry &)>;

  /// Throws InputError if it is not symmetric, or is negative in some direction.
  Diffusion(const Entry &entry, const MakeField &make_field, const Domain<dim> &domain);

  /// With the components renewed that differ at a time. Throws InputError.
  Diffusion at_time(double time, const std::function<Field<dim>(const Field<dim> &)> &renewed,
                    const Domain<dim> &domain) const;

  Tensor<2, dim> at(const Position<dim> &x) const {
    Tensor<2, dim> a;
    for (std::size_t k = 0; k < fields.size(); ++k)
      set(a, k, fields[k].value(x));
    return a;
  }

  /// Puts the value of one of the components in its places.
  void set(Tensor<2, dim> &a, std::size_t component, double value) const {
    if (is_scalar())
      for (int d = 0; d < dim; ++d)
        a[d][d] = value;
    else {
      const auto [i, j] = places[component];
      a[i][j] = a[j][i] = value;
    }
  }

  /// n.a n for the unit vector n in a direction. With no direction, the mean over all.
  double along(const Position<dim> &x, const Tensor<1, dim> &direction) const {
    if (is_scalar())
      return fields[0].value(x);
    return along(at(x), direction);
  }
  static double along(const Tensor<2, dim> &a, const Tensor<1, dim> &direction) {
    const double square = direction.norm_square();
    return std::max(0.0, square > 0 ? direction * a * direction / square : trace(a) / dim);
  }

  /// The divergence of each row, in Cartesian coordinates.
  Tensor<1, dim> divergence(const Position<dim> &x) const;

  bool is_scalar() const { return dim == 1 || places.empty(); }
  bool is_constant() const { return all_are(&Field<dim>::is_constant); }
  bool is_zero() const { return all_are(&Field<dim>::is_zero); }

  bool has_law() const {
    return std::any_of(fields.begin(), fields.end(),
                       [](const Field<dim> &field) { return field.law.has_value(); });
  }

  /// The diagonal first.
  const std::vector<Field<dim>> &components() const { return fields; }
  /// How many of the components lie on the diagonal. A scalar has one.
  std::size_t n_diagonal() const { return std::min<std::size_t>(fields.size(), dim); }

private:
  bool all_are(bool (Field<dim>::*test)() const) const {
    return std::all_of(fields.begin(), fields.end(),
                       [&](const Field<dim> &field) { return (field.*test)(); });
  }
  void check_definite(const Domain<dim> &domain) const;
  void add_off_diagonal(const std::vector<Entry> &given, const MakeField &make_field,
                        const Domain<dim> &domain);

  std::vector<Field<dim>> fields;
  std::vector<std::array<int, 2>> places; ///< of a tensor's fields: the row and the column
};

} // namespace layerfem
