#include <layerfem/fields/diffusion.h>

#include <layerfem/settings/values.h>

namespace layerfem {
namespace {

/// What rounding leaves of a tensor that is singular, as one for diffusion along the flow alone is.
constexpr double rounding = 1e-12;

/// By Sylvester's criterion, on the tensor that is scaled to ones on its diagonal.
template <int dim>
bool is_negative_somewhere(const Tensor<2, dim> &a) {
  Tensor<2, dim> scaled;
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j) {
      const double shift = rounding * trace(a);
      scaled[i][j] = i == j ? 1 : a[i][j] / std::sqrt((a[i][i] + shift) * (a[j][j] + shift));
      if (std::abs(scaled[i][j]) > 1)
        return true;
    }
  return determinant(scaled) < -rounding;
}

} // namespace

template <int dim>
Diffusion<dim>::Diffusion(const Entry &entry, const MakeField &make_field,
                          const Domain<dim> &domain) {
  auto given = entry.text.find(';') == std::string::npos ? std::vector{entry} : items(entry, ';');
  const bool is_full = dim > 1 && given.size() == std::size_t{dim} * dim;
  if (given.size() != 1 && given.size() != dim && !is_full)
    entry.reject(in_quotes(entry.text) + " has " + std::to_string(given.size()) +
                 " components in a problem of dimension " + std::to_string(dim) +
                 ". Give one, or one per direction, or all of them row by row.");
  for (int d = 0; d < std::min(static_cast<int>(given.size()), dim); ++d) {
    const Entry &component = given[is_full ? d * (dim + 1) : d];
    if (const auto where = fields.emplace_back(make_field(component)).negative_place(domain))
      entry.reject(in_quotes(component.text) + " is negative " + *where);
    if (auto &law = fields.back().law)
      law->kind = Law::Kind::never_negative;
    if (given.size() > 1)
      places.push_back({d, d});
  }
  if (is_full)
    add_off_diagonal(given, make_field, domain);
}

template <int dim>
void Diffusion<dim>::add_off_diagonal(const std::vector<Entry> &given, const MakeField &make_field,
                                      const Domain<dim> &domain) {
  const auto points = domain.inner_points();
  for (int i = 0; i < dim; ++i)
    for (int j = i + 1; j < dim; ++j) {
      const Entry &upper = given[i * dim + j];
      const Entry &lower = given[j * dim + i];
      const Field<dim> mirror = make_field(lower);
      fields.push_back(make_field(upper));
      places.push_back({i, j});
      for (const auto &point : points)
        if (const auto x = position_of(point);
            std::abs(fields.back().value(x) - mirror.value(x)) >
            1e-9 * std::abs(mirror.value(x)) + rounding * (fields[i].value(x) + fields[j].value(x)))
          upper.reject("is not symmetric: " + in_quotes(upper.text) + " and " +
                       in_quotes(lower.text) + " differ at " + point_text(point));
    }
  check_definite(domain);
}

template <int dim>
void Diffusion<dim>::check_definite(const Domain<dim> &domain) const {
  for (const auto &point : domain.inner_points())
    if (is_negative_somewhere(at(position_of(point))))
      fields[0].integrand().formula.entry().reject(
          "is negative in some direction at " + point_text(point) +
          ": the components off the diagonal are too large");
}

template <int dim>
Diffusion<dim> Diffusion<dim>::at_time(double time,
                                       const std::function<Field<dim>(const Field<dim> &)> &renewed,
                                       const Domain<dim> &domain) const {
  Diffusion now = *this;
  bool has_changed = false;
  for (std::size_t k = 0; k < fields.size(); ++k)
    if (differs_at(fields[k], time)) {
      const Entry &entry = fields[k].integrand().formula.entry();
      now.fields[k] = renewed(fields[k]);
      if (auto &law = now.fields[k].law)
        law->kind = fields[k].law->kind;
      has_changed = true;
      if (const auto where = k < n_diagonal() ? now.fields[k].negative_place(domain) : std::nullopt)
        entry.reject(in_quotes(entry.text) + " is negative " + *where);
    }
  if (has_changed && fields.size() > n_diagonal())
    now.check_definite(domain);
  return now;
}

template <int dim>
Tensor<1, dim> Diffusion<dim>::divergence(const Position<dim> &x) const {
  if (is_scalar())
    return fields[0].gradient(x);
  Tensor<1, dim> sum;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    const auto [i, j] = places[k];
    const Tensor<1, dim> gradient = fields[k].gradient(x);
    sum[i] += gradient[j];
    sum[j] += i == j ? 0 : gradient[i];
  }
  return sum;
}

#define INSTANTIATE(dim) template class Diffusion<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
