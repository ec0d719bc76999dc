#include <layerfem/adaptivity/error_measure.h>

#include <layerfem/mesh/data_lines.h>
#include <layerfem/postprocess/evaluation.h>

namespace layerfem {
namespace {

/// A jump in the Dirichlet values gets no disc if it is so many times below the tolerance. The
/// indicators take it for an error that the tolerance allows.
constexpr double jump_margin = 100;
/// A maximum that is searched for may be missed by a little.
constexpr double search_allowance = 1.01;

} // namespace

template <int dim>
ErrorMeasure<dim>::ErrorMeasure([[maybe_unused]] const System<dim> &system,
                                [[maybe_unused]] const Grid<dim> &grid,
                                [[maybe_unused]] double tolerance) {
  if constexpr (dim > 1)
    for (const Equation<dim> &equation : system)
      include(singular_places(equation, *grid, tolerance / jump_margin));
}

template <int dim>
void ErrorMeasure<dim>::include(const Discs<dim> &more) {
  for (const Disc<dim> &disc : more.list)
    if (std::none_of(discs.list.begin(), discs.list.end(), [&](const Disc<dim> &known) {
          return known.from == disc.from && known.to == disc.to &&
                 known.is_source == disc.is_source;
        }))
      discs.list.push_back(disc);
}

template <int dim>
GridSeries<dim> ErrorMeasure<dim>::series(const Solution<dim> &solution) const {
  if constexpr (dim == 1)
    return profile_of(solution);
  else
    return GridFunction<dim>(solution, discs);
}

template <int dim>
double ErrorMeasure<dim>::size(const GridSeries<dim> &u) {
  if constexpr (dim == 1)
    return u.range().magnitude();
  else
    return u.size();
}

template <int dim>
double ErrorMeasure<dim>::gap(const GridSeries<dim> &u, const GridSeries<dim> &v) const {
  if constexpr (dim == 1)
    return search_allowance * largest_gap(u, v);
  else {
    const auto by_cell = gaps(u, v, discs);
    return *std::max_element(by_cell.begin(), by_cell.end());
  }
}

template <int dim>
SeriesList<dim> ErrorMeasure<dim>::series(const Solutions<dim> &solutions) const {
  SeriesList<dim> all;
  for (const Solution<dim> &solution : solutions)
    all.push_back(series(solution));
  return all;
}

template <int dim>
std::vector<double> ErrorMeasure<dim>::sizes(const System<dim> &system,
                                             const SeriesList<dim> &all) {
  std::vector<double> found(all.size());
  for (std::size_t k = 0; k < all.size(); ++k)
    found[k] = system[k].size_for(std::max(size(all[k]), DBL_MIN));
  return found;
}

template <int dim>
double ErrorMeasure<dim>::gap(const SeriesList<dim> &u, const SeriesList<dim> &v,
                              const std::vector<double> &sizes) const {
  double largest = 0;
  for (std::size_t k = 0; k < u.size(); ++k)
    largest = std::max(gap(u[k], v[k]) / sizes[k], largest);
  return largest;
}

#define INSTANTIATE(dim) template class ErrorMeasure<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
