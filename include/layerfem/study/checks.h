// What can be told of a study's cases without solving them.
#pragma once

#include <layerfem/methods/method.h>

namespace layerfem {

/// The degree that `method` is solved with.
unsigned degree_for(const Settings &settings, const Method &method, const MeshSize &size);

/// Checks what does not depend on eps. Throws InputError.
void check_combinations(const Settings &settings);

/// Checks each mesh's size, and the formulas that have a value on its cells. Returns about the
/// bytes that the largest solve will take. Throws InputError.
template <int dim>
double check_meshes(const Settings &settings, const System<dim> &system);

} // namespace layerfem
