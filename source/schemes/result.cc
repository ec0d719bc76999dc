#include <layerfem/schemes/result.h>

#include <layerfem/input/text.h>

namespace layerfem {

template <int dim>
std::string cause_of(const SolveReport<dim> &report) {
  const Obstacle &obstacle = report.obstacle;
  const auto if_missed = [&](const std::string &start) {
    return report.time && report.time->missed_since
               ? start + " from t = " + rounded_text(*report.time->missed_since, 6) + " on"
               : "";
  };
  if (!report.is_last_good_state)
    return phrase_for(obstacle) + if_missed(", and are too large");
  if (report.time)
    return "at t = " + rounded_text(report.time->reached, 6) + ": " + sentence_for(obstacle) +
           if_missed(". The tolerance was missed") +
           (report.time->trusted_until ? ". The last good state, which is saved, is that of t = " +
                                             rounded_text(*report.time->trusted_until, 6)
                                       : "");
  if (report.added_diffusion() == 0)
    return sentence_for(obstacle);
  return "no solution found: " + (obstacle.kind == Obstacle::size_limit
                                      ? "the mesh was stopped by " + phrase_for(obstacle)
                                      : sentence_for(obstacle));
}

template <int dim>
std::optional<std::string> failure_of(const SolveReport<dim> &report) {
  if (!report.obstacle)
    return std::nullopt;
  if (!report.is_last_good_state)
    return "tolerance not met: stopped by " + cause_of(report);
  if (report.added_diffusion() > 0)
    return cause_of(report) + ". The last good state, which is saved, has " +
           rounded_text(report.nonlinear->added_diffusion, 3) + " more diffusion";
  return cause_of(report);
}

#define INSTANTIATE(dim)                                                                           \
  template std::string cause_of(const SolveReport<dim> &);                                         \
  template std::optional<std::string> failure_of(const SolveReport<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
