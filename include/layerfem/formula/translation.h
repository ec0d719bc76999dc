// Suggests our notation for a formula that was written in another language's.
#pragma once

#include <string>
#include <vector>

namespace layerfem {

/// A formula of Python, MATLAB, Mathematica or C++ in our notation, as a hint for one that was
/// refused. `names` are those that it may use. Returns the text itself if nothing in it is foreign.
std::string translated(const std::string &text, const std::vector<std::string> &names);

} // namespace layerfem
