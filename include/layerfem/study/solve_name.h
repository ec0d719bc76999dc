// What tells one solve of a study from the others.
#pragma once

#include <layerfem/input/text.h>
#include <layerfem/settings/settings.h>

namespace layerfem {

struct SolveName {
  SolveName(const Settings &settings, const std::string &method, double epsilon,
            const MeshSize &size, unsigned round) {
    const std::string mesh = swept_suffix(settings.problem.swept) +
                             (settings.mesh.file ? "-r" : "-n") + size.text() +
                             (settings.mesh.rounds > 0 ? "-round" + std::to_string(round) : "");
    file = method + "-eps" + exact_text(epsilon) + mesh;
    label = settings.problem.uses_epsilon || settings.problem.epsilons.size() > 1 ? file
                                                                                  : method + mesh;
  }

  std::string file;  ///< as in "supg-eps0.1-n64" or "supg-eps0.1-Da=10-n64"
  std::string label; ///< for tables and notes: the same, but without an eps that no formula uses
};

} // namespace layerfem
