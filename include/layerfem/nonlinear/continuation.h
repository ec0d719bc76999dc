// Continuation in the diffusion, which finds a nonlinear solution without a good guess.
//
// 1. Try the equation itself from the start.
// 2. If that fails, add so much diffusion that the equation is all but linear, and solve that.
// 3. Take the diffusion away in stages, each solved by the inner scheme from the one before. An
//    easy stage makes the next one longer, and one that fails is tried again half as long.
// 4. Where the path turns back, step beyond the turning point, and follow pseudo-time to another
//    branch. Go on with step 3 from there.
//
// Each of several equations gets a share of the diffusion that suits its terms. A stage that makes
// a concentration negative has left the path, and counts as failed as long as there is another way.
//
// Step 3 is natural-parameter continuation; see E. Allgower and K. Georg, Introduction to Numerical
// Continuation Methods, SIAM 2003. Step 4 is pseudo-transient continuation; see C. T. Kelley and
// D. E. Keyes, SIAM J. Numer. Anal. 35 (1998), 508-523.
#pragma once

#include <layerfem/schemes/scheme.h>

namespace layerfem {

/// If the path ends before the equation itself, the result is the last good state. A linear
/// system goes straight to `inner`. Its solutions may fall below zero by `undershoot` of their
/// size.
template <int dim>
SchemePointer<dim> continuation_scheme(SchemePointer<dim> inner, Progress progress,
                                       double undershoot = 1e-2);

} // namespace layerfem
