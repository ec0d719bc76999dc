#include <layerfem/report/solution_plot_data.h>

#include <layerfem/postprocess/evaluation.h>
#include <layerfem/problem/model_solution_1d.h>

namespace layerfem {

PlotData plot_data_of(const Problem<1> &problem, const Solution<1> &solution,
                      const Reference<1> *reference, Limit limit) {
  const Profile u = profile_of(solution);
  LabelledProfile exact;
  if (reference != nullptr)
    exact = {reference->kind == "reduced" ? "w" : reference->label(), &reference->u.profile()};
  if (limit == Limit::true_solution || !has_reduced_pair(problem))
    return profile_plot(u, exact, {});
  const Profile w = reduced_solution(problem, true);
  const Profile theta = reduced_solution(problem, false);
  const double start = problem.lower[0];
  const Profile mean = w.derivative().antiderivative((w(start) + theta(start)) / 2);
  std::vector<LabelledProfile> reduced{{"(w + θ)/2", &mean}};
  if (limit == Limit::both_reduced)
    reduced = {{"θ", &theta}, {"w", &w}};
  if (limit == Limit::both_reduced && exact.label == "w")
    reduced.pop_back();
  return profile_plot(u, exact, reduced);
}

} // namespace layerfem
