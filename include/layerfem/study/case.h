// One solve of a study, with its checks and measurements.
#pragma once

#include <layerfem/methods/method.h>
#include <layerfem/schemes/scheme.h>
#include <layerfem/study/case_products.h>
#include <layerfem/study/phase_clock.h>
#include <layerfem/study/setup.h>
#include <layerfem/study/state_file.h>

#include <functional>

namespace layerfem {

/// Where a transient solve leaves what it has at each output time. All is collective.
struct Archive {
  std::function<void(Frame)> save_frame{};
  std::function<void(double time, const SavedState &)> save_state{}; ///< may be empty
  std::optional<StoredState> resumed{};
};

/// One combination of variant, method, cells and round.
template <int dim>
struct Case {
  const Settings &settings;
  const Setup<dim> &setup;
  std::size_t variant; ///< the number of that
  const Method &method;
  std::size_t mesh; ///< its place in the list of `Cells`
  bool is_plotted;
  bool keeps_function;
  unsigned round;
  /// The mesh that a round takes from the one before, and leaves to the next if it can.
  std::shared_ptr<Mesh<dim>> &adapted_mesh;

  const MeshSize &size() const { return settings.mesh.cells[mesh]; }
  /// One for each unknown, with only what tells them apart.
  ResultRows blank_rows() const;
};

struct CaseProgress {
  std::function<void(Phase)> on_phase; ///< hears of solving, and then of measuring
  Progress on_work;                    ///< hears the schemes
};

/// Solves and measures. A failure is the result's status.
template <int dim>
CaseProducts solve_case(const Case<dim> &the_case, const CaseProgress &progress,
                        const Archive &archive);

} // namespace layerfem
