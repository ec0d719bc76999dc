#include <layerfem/study/pieces.h>

#include <layerfem/output/file.h>
#include <layerfem/output/vtu.h>
#include <layerfem/runtime/ranks.h>
#include <layerfem/study/first_rank.h>

#include <algorithm>

namespace layerfem {
namespace {

/// On the first rank, the ranks for which something holds. It waits for all of them.
std::vector<unsigned> ranks_where(bool holds) {
  std::vector<unsigned> found;
  if (!ranks::is_first())
    ranks::send_to_first(holds ? "yes" : "");
  for (unsigned rank = 0; rank < ranks::count() && ranks::is_first(); ++rank)
    if (rank == 0 ? holds : !ranks::receive_from(rank).empty())
      found.push_back(rank);
  return found;
}

} // namespace

std::string piece_file(const std::string &name, unsigned rank) {
  return name + "." + std::to_string(rank) + ".vtu";
}

void save_pieces(Listener *listener, const std::string &name, const GridData &own, bool is_binary) {
  const std::vector<unsigned> owners = ranks_where(own.size() > 0);
  std::string claimed;
  on_first_rank([&] { claimed = listener->claim_pieces(name, owners); });
  const std::filesystem::path folder = ranks::broadcast(claimed);
  const auto write = [&](unsigned rank, const std::string &text) {
    write_whole(folder / piece_file(name, rank),
                folder / (".layerfem-partial-" + std::to_string(rank)), text);
  };

  const std::string text = own.size() > 0 ? grid_vtu(own, is_binary) : "";
  bool has_written = !text.empty();
  try {
    if (has_written)
      write(ranks::own(), text);
  } catch (const OutputError &) { // the first rank tries again, and reports if it fails too
    has_written = false;
  }
  const std::vector<unsigned> writers = ranks_where(has_written);
  std::string is_missing(ranks::count(), '0');
  for (const unsigned rank : owners) {
    std::error_code ignored;
    if (!std::binary_search(writers.begin(), writers.end(), rank) ||
        !std::filesystem::exists(folder / piece_file(name, rank), ignored))
      is_missing[rank] = '1';
  }
  is_missing = ranks::broadcast(is_missing);
  for (unsigned rank = 0; rank < ranks::count(); ++rank)
    if (is_missing[rank] == '1') {
      if (rank > 0 && rank == ranks::own())
        ranks::send_to_first(text);
      on_first_rank([&] { write(rank, rank == 0 ? text : ranks::receive_from(rank)); });
    }
}

} // namespace layerfem
