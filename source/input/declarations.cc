#include <layerfem/input/declarations.h>

#include <layerfem/input/limits.h>
#include <layerfem/input/text.h>

#include <algorithm>

namespace layerfem {

std::vector<std::string> names_of(const std::vector<Term> &terms) {
  std::vector<std::string> names;
  names.reserve(terms.size());
  for (const auto &term : terms)
    names.push_back(term.name);
  return names;
}

bool Declaration::is_by_unknown() const {
  static const auto keys =
      split("Form, Diffusion, Velocity, Reaction, Source, Point sources, Total, Initial value, "
            "Capacity, Storage, Scale, Exact solution, Exact gradient, Dirichlet, Neumann, Total "
            "flux, Robin coefficient",
            ',');
  return std::count(keys.begin(), keys.end(), key) > 0;
}

bool is_path_key(const std::string &key) {
  return folded(key) == "file" || folded(key) == "directory" || folded(key) == "data";
}

std::string list_separator(const std::string &key) {
  for (const char *name : {"epsilon", "constants", "cells", "refinements", "methods", "norms",
                           "periodic", "fluxes", "outputs", "unknowns"})
    if (folded(key) == name)
      return ", ";
  return "; ";
}

std::vector<Declaration> declarations(const Vocabulary &vocabulary) {
  return {
      {"Problem", "Dimension", "1", "1, 2 or 3."},
      {"Problem", "Epsilon", "1e-6",
       "A list of values for `eps`. With 0, errors are measured against the reduced solution."},
      {"Problem", "Constants", "",
       "Names for use in expressions, as in `k=2, s=sqrt(eps)`. Each may use those before it."},
      {"Problem", "Sweep", "",
       "Constants to vary, as in `Da: 0.1, 1, 10; Pe: 10 ... 1e4 by 7 factors`. Every combination "
       "is solved. A range may also go `by n steps`."},
      {"Problem", "Definitions", "",
       "`name: formula`, joined by `;`, for use in other formulas. Each may hold what those may, "
       "and the definitions before it."},
      {"Problem", "Unknowns", "",
       "A list of up to " + std::to_string(limits::unknowns) +
           " names, in the place of the one unknown u. `Diffusion`, `Velocity` and `Source` are "
           "then 0 unless set, and `Dirichlet` is empty."},
      {"Problem", "Form", "advective",
       "`advective` is -div(a grad u) + b.grad u + c u = f. `conservative` has div(b u) in the "
       "place of b.grad u."},
      {"Problem", "Coordinates", "cartesian",
       "`cylindrical`: in 1D x is the radius; in 2D x is the axis and y the radius. `spherical`: "
       "in 1D, x is the radius."},
      {"Problem", "Diffusion", "eps",
       "a, which is never negative. For a tensor, one value per direction, or all components row "
       "by row, joined by `;`."},
      {"Problem", "Velocity", "", "b, its components joined by `;`. Empty is 1 along x."},
      {"Problem", "Reaction", "0", "c."},
      {"Problem", "Source", "1",
       "f. It may jump, or have narrow peaks. Like a, b and c it may hold `u`, and also `ux`, `uy` "
       "and `uz`."},
      {"Problem", "Point sources", "",
       "`point: strength`, joined by `;`, as in `0.3, 0.5: 2; 0.7, 0.5: -1`."},
      {"Problem", "Data", "",
       ".csv and .vtu files, joined by `;`, relative to the parameter file. Their columns and "
       "fields become variables."},
      {"Problem", "Total", "",
       "The integral of u, for a closed system whose equation leaves that open."},
      {"Problem", "Initial value", "",
       "u at t = 0, where empty is 0. For a steady nonlinear problem the first guess, which "
       "chooses among several solutions; if empty, the program finds its own way."},
      {"Problem", "Capacity", "1",
       "m, the positive factor of du/dt. With u in it, it means the Storage that is its integral. "
       "With `Unknowns` it may be 0."},
      {"Problem", "Storage", "",
       "The stored amount s as a formula in u, as in \"u + 2*u/(1 + 5*u)\". It puts ds/dt in the "
       "place of m du/dt."},
      {"Problem", "Scale", "",
       "The size to which a tolerance refers. Empty is max |u|, which will not do for an unknown "
       "that is zero throughout."},
      {"Problem", "Exact solution", "",
       "u, to measure errors against. If empty, the program computes a reference in 1D."},
      {"Problem", "Exact gradient", "",
       "The gradient of `Exact solution`, joined by `;`. If empty, the program differentiates it."},

      {"Boundary", "Dirichlet", "all: 0",
       "Values of u by boundary part, as in `left: 0; right: sin(1)`. A part that is named, here "
       "or in the next three entries, overrides `all`. A part with no condition at all has a du/dn "
       "= 0. The default gives way to `all` in `Neumann` or `Total flux`."},
      {"Boundary", "Neumann", "",
       "g in a du/dn + r u = g by boundary part, with n the outward normal. The other parts keep "
       "what `Dirichlet` gives them, which is u = 0 by default."},
      {"Boundary", "Total flux", "",
       "What enters, by boundary part: g in (a grad u - b u).n + r u = g. A closed wall has 0."},
      {"Boundary", "Robin coefficient", "", "r by boundary part."},
      {"Boundary", "Periodic", "", "The directions in which a box is periodic, as in `x, y`."},
      {"Boundary", "Parts", "",
       "Your own boundary parts, as in `inlet: y < 1e-9 && x < 0`, joined by `;`. A face belongs "
       "to a part if the condition holds at its centre."},

      {"Mesh", "Cells", "64",
       "A list of meshes, each as its cells per direction: `64`, or `200x10`. With `Tolerance`, "
       "the first mesh, in 2D and 3D halved down to 64 cells in all."},
      {"Mesh", "Lower corner", "0",
       "Of the box: one number, or one per direction joined by `;`. It may use `Constants`."},
      {"Mesh", "Upper corner", "1", "Likewise."},
      {"Mesh", "Grading", "uniform",
       "`uniform`, or `shishkin` or `bakhvalov` to crowd cells into the boundary layers."},
      {"Mesh", "Tolerance", "0",
       "Above 0: refine until the largest error anywhere is below this times max |u|."},
      {"Mesh", "Max unknowns", "auto",
       "Where `Tolerance` stops refining. `auto` follows the memory at hand."},
      {"Mesh", "Rounds", "0",
       "Above 0, SPLS refines the mesh that often by its own residual w. Each solve is a row."},
      {"Mesh", "Marking", "0.5",
       "The share of the squared norm of w that the cells hold which a round refines."},
      {"Mesh", "File", "", "A Gmsh mesh in place of the box, relative to the parameter file."},
      {"Mesh", "Refinements", "0", "A list: how often every cell of `File` is bisected."},

      {"Discretization", "Methods", "supg",
       "A list from: " + joined(names_of(vocabulary.methods), ", ") + "."},
      {"Discretization", "Degree", "auto",
       "The trial space's polynomial degree, 1 to " + std::to_string(limits::degree) +
           ". `auto` is 1 on a given mesh, and with `Tolerance` up to 6, or 8 in time in 1D, where "
           "the method allows."},
      {"Discretization", "Bubble weight", "1",
       "sigma of upwind-pg, evaluated at each cell's centre. Its sign follows the flow."},
      {"Discretization", "Delta", "2*h/3",
       "delta of streamline-diffusion, a length, evaluated at each cell's centre."},
      {"Discretization", "Load delta", "",
       "delta in the load of streamline-diffusion alone. Empty is `Delta`."},
      {"Discretization", "Test degree", "auto",
       "Of the test space of spls, from `Degree` to " + std::to_string(limits::degree + 1) +
           ". `auto` is `Degree` + 1."},
      {"Discretization", "Test boundary", "dirichlet",
       "Where the test functions of spls vanish. With `outflow` they are free on Dirichlet parts "
       "where the flow enters."},
      {"Discretization", "Test norm", "",
       "The integrand of the squared test norm of spls: a quadratic form in v, vx, vy and vz, "
       "whose "
       "coefficients may hold h, a, bx, by, bz and the distance s from the inflow. Empty is the "
       "squared gradient."},

      {"Solver", "Type", "auto",
       "`block` or `uzawa` for saddle-point systems, or `direct` for any. `auto` takes the "
       "one that is expected to be faster, and turns to `direct` if iterations stall or cannot be "
       "trusted."},
      {"Solver", "Preconditioner", "auto",
       "What solves a square system, or each block of a saddle-point system: Trilinos's `amesos`, "
       "`ml` or `ifpack`, or layerfem's `band-lu` in 1D and `frontal-lu` in 2D and 3D. `auto` "
       "gives blocks to Trilinos, and a whole system to the fastest at hand."},
      {"Solver", "Tolerance", "1e-12",
       "Iterations end when the solution changes by less than this, relative to its size."},
      {"Solver", "Max iterations", "1000", "A solve that needs more iterations fails."},

      {"Time", "End", "0",
       "Above 0, the equation gains m du/dt, and is followed from t = 0 to this time. The data may "
       "then hold `t`."},
      {"Time", "Outputs", "",
       "A list of the times at which results are saved. Empty is 20 equal parts. `End` is always "
       "one."},
      {"Time", "Tolerance", "1e-5",
       "Of the integration in time on a given mesh, relative to max |u|. `Mesh/Tolerance` takes "
       "its place, and covers space and time."},
      {"Time", "Step", "0", "Above 0, a fixed step with no control of the error."},

      {"Errors", "Norms", "L2, H1, optimal",
       "A list from: " + joined(names_of(vocabulary.norms), ", ") + ". It may be empty."},
      {"Errors", "Custom norms", "",
       "`name: expression`, joined by `;`. The expression may use the norms and `mean`, the "
       "average of the error."},
      {"Errors", "Region", "1", "A cell counts where this is not zero at its centre."},
      {"Errors", "Quadrature", "resolved",
       "`resolved` follows every layer. `gauss` takes five points a cell and is blind to thin "
       "layers."},
      {"Errors", "Reference", "auto",
       "`numerical` measures errors against a solution to a tight tolerance. `auto` takes the "
       "`Exact solution`, and without one computes a reference in 1D only."},
      {"Errors", "Stability constants", "false",
       "Whether to compute the discrete inf-sup constant, on a small mesh in 1D or 2D."},

      {"Output", "Directory", "", "Where results go. Empty is `output/` and the file's stem."},
      {"Output", "Solutions", "true", "Whether to write `solutions/` and the files for ParaView."},
      {"Output", "Binary solutions", "true",
       "Whether .vtu files are compressed. With `false` their numbers are text, for scripts that "
       "read them so."},
      {"Output", "Report", "true", "Whether to write `plots/` and `report.html`."},
      {"Output", "Matrices", "false",
       "Whether to write the matrices and vectors of each steady solve to `matrices/`, in the "
       "Matrix Market format."},
      {"Output", "Probes", "",
       "Points at which u is written to `probes.csv`, as in `0.5; 0.9` in 1D or `0.5, 0.5; 1, "
       "0.25` in 2D."},
      {"Output", "Fluxes", "",
       "A list of boundary parts, whose outward fluxes are written to `quantities.csv`."},
      {"Output", "Integrals", "",
       "`name: expression` in u and the coordinates, joined by `;`. Their integrals over the "
       "domain are written to `quantities.csv`."},
      {"Output", "Lines", "",
       "`name: point -> point`, joined by `;`. u along each is written to `lines.csv`, and "
       "plotted."},
  };
}

} // namespace layerfem
