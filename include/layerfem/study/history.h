// What a solve in time records at its output times.
#pragma once

#include <layerfem/study/case.h>
#include <layerfem/time/time_scheme.h>

namespace layerfem {

/// Each probe's coordinates, then u. Collective.
template <int dim>
std::vector<std::vector<double>> probe_values(const Setup<dim> &setup,
                                              const Solution<dim> &solution);

/// Adds each of the `Lines` to each row. Collective.
template <int dim>
void add_lines(const Setup<dim> &setup, const Solutions<dim> &solutions, ResultRows &rows);

/// Measures and saves a transient solve at its output times. It adds them to the rows' histories.
template <int dim>
class History {
public:
  History(const Case<dim> &the_case, const WeakForms<dim> &forms, const Archive &archive,
          ResultRows &rows);

  /// For a resumed run, it first tells the archive of the times before.
  TimeRun<dim> time_run();

  std::vector<Bounds> ranges; ///< by unknown, of u at the nodes over all these times

private:
  /// Adds a moment to each row, and returns their frame.
  Frame add_moment(double time, double cells, std::vector<std::vector<std::vector<double>>> probes,
                   const std::vector<Quantity> &quantities);
  void add(const TimeOutput<dim> &output);
  SavedState saved() const;
  void restore(const SavedState &state);
  SavedState named(const StoredState &stored) const;

  const Case<dim> &the_case;
  const WeakForms<dim> &forms;
  const Archive &archive;
  ResultRows &rows;
};

/// Collective.
template <int dim>
double value_at(const Solution<dim> &solution, const Point<dim> &point, const Domain<dim> &domain);

} // namespace layerfem
