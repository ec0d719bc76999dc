#include <layerfem/study/remarks.h>

#include <layerfem/input/text.h>

namespace layerfem {
namespace {

/// More places would drown the remark.
constexpr std::size_t most_named_discs = 8;

} // namespace

template <int dim>
std::map<std::string, Remark> disc_remarks(const Discs<dim> &left_out, bool are_sources,
                                           const Setup<dim> &setup) {
  Discs<dim> discs;
  std::copy_if(left_out.list.begin(), left_out.list.end(), std::back_inserter(discs.list),
               [&](const Disc<dim> &disc) { return disc.is_source == are_sources; });
  std::vector<std::string> places;
  for (const Disc<dim> &disc : discs.list)
    if (places.size() < most_named_discs)
      places.push_back(disc.from == disc.to
                           ? "at " + point_text(disc.from)
                           : "from " + point_text(disc.from) + " to " + point_text(disc.to));
  if (discs.list.size() > places.size())
    places.push_back("at " + std::to_string(discs.list.size() - places.size()) + " more places");
  const std::string radius = rounded_text(discs.list[0].radius, 6);
  const std::string kind = are_sources ? "source" : "jump";
  std::map<std::string, Remark> remarks;
  remarks["discs at " + kind] = {
      false, (are_sources ? "a point source makes u infinite " : "the Dirichlet values jump ") +
                 joined(places, ", ") +
                 ", where no tolerance can hold. The estimate, min and max leave out " +
                 (dim < 3       ? "a disc"
                  : are_sources ? "a ball"
                                : "a tube") +
                 " of radius " + radius + " around each " + kind + "."};
  for (const auto &probe : setup.probes)
    if (discs.contain(probe.inside))
      remarks.insert(
          {"probe in a disc",
           {true, "the probe at " + point_text(probe.given) + " is within " + radius + " of " +
                      (are_sources ? "a point source" : "a jump in the Dirichlet values") +
                      ", so the tolerance does not hold for it."}});
  return remarks;
}

std::string overshoot_text(const Bounds &range, const Bounds &bounds, const std::string &unknown) {
  const auto number = [&](double value) {
    const double digits = 3 + std::log10(range.magnitude() / range.width());
    return rounded_text(value, static_cast<int>(std::clamp(std::ceil(digits), 3.0, 16.0)));
  };
  const std::string allowed = std::isinf(bounds.high) ? "at or above " + number(bounds.low)
                              : std::isinf(bounds.low)
                                  ? "at or below " + number(bounds.high)
                                  : "between " + number(bounds.low) + " and " + number(bounds.high);
  return "runs from " + number(range.low) + " to " + number(range.high) +
         ", but by the maximum principle " + unknown + " lies " + allowed;
}

#define INSTANTIATE(dim)                                                                           \
  template std::map<std::string, Remark> disc_remarks(const Discs<dim> &, bool, const Setup<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
