#include <layerfem/fields/volume_integral.h>

namespace layerfem {
namespace {

/// They are not round, so that no factor like 1 - u vanishes and hides the rest of a formula.
constexpr std::array<double, 4> typical_values{0.7391, 373.17, -0.6137, 1.013e-3};
/// Each argument is this share of the one before, so that no difference of two vanishes.
constexpr double next_argument = 0.9173;

template <int dim>
auto integral_arguments(const Entry &entry, const Scope &scope) {
  const auto words = words_in(entry, scope);
  std::vector<typename VolumeIntegral<dim>::Argument> arguments;
  // A constant of the user's keeps the name u.
  if (!scope.has_names && scope.count("u") == 0 &&
      std::any_of(words.begin(), words.end(), [&](const std::string &word) {
        return word == "u" || (word == "U" && !scope.defines(word));
      }))
    arguments.push_back({"u", 0, -1});
  for (unsigned k = 0; scope.has_names && k < scope.unknowns->size(); ++k)
    for (int d = -1; d < dim; ++d)
      if (const std::string &name = (*scope.unknowns)[k].names[d + 1];
          std::count(words.begin(), words.end(), name) > 0)
        arguments.push_back({name, k, d});
  return arguments;
}

template <typename Arguments>
std::vector<std::string> variables(int dim, const Arguments &arguments) {
  auto names = coordinate_names(dim);
  for (const auto &argument : arguments)
    names.push_back(argument.name);
  return names;
}

} // namespace

template <int dim>
VolumeIntegral<dim>::VolumeIntegral(const NamedFormula &given, const Scope &scope,
                                    const Domain<dim> &domain)
    : name(given.name), arguments(integral_arguments<dim>(given.formula, scope)),
      formula(given.formula, scope, variables(dim, arguments)) {
  Faults faults;
  for (double value : typical_values) {
    Scope fixed = scope;
    for (const Argument &argument : arguments)
      fixed.emplace(argument.name, std::exchange(value, next_argument * value));
    if (outlines.size() < (arguments.empty() ? 1 : 2))
      faults.check([&] { outlines.emplace_back(given.formula, fixed, domain); });
  }
  // A formula like log(u - 1000) may have no value for any of them, and be right all the same.
  if (outlines.empty() && (arguments.empty() || !formula.data().empty()))
    faults.throw_if_any();
}

#define INSTANTIATE(dim) template struct VolumeIntegral<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
