// The files of a solution that several ranks share.
#pragma once

#include <layerfem/study/listener.h>

namespace layerfem {

std::string piece_file(const std::string &name, unsigned rank);

/// Collective; only the first rank has a listener. Each rank writes its own piece. One that cannot,
/// as on a machine with other disks, hands it to the first. Throws OutputError on all ranks.
void save_pieces(Listener *listener, const std::string &name, const GridData &own, bool is_binary);

} // namespace layerfem
