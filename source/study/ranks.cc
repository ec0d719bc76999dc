#include <layerfem/study/ranks.h>

#include <layerfem/output/folder.h>

#include <deal.II/base/mpi.h>

#include <cstdlib>

namespace layerfem::ranks {
namespace {

namespace mpi = dealii::Utilities::MPI;

constexpr int message_tag = 1;
constexpr std::size_t chunk = 1 << 30; // MPI counts in int

std::unique_ptr<mpi::MPI_InitFinalize> session;

bool share_one_machine() {
  const char *all = std::getenv("OMPI_COMM_WORLD_SIZE");
  const char *here = std::getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
  return all != nullptr && here != nullptr && std::string(all) == here;
}

} // namespace

void start() {
  if (session)
    return;
  if (!were_launched()) { // a lone process needs no daemon and no search for networks
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    setenv("HWLOC_PLUGINS_PATH", "", 0);
  } else if (share_one_machine())
    setenv("OMPI_MCA_pml", "ob1", 0);
  static int argc = 0;
  static char **argv = nullptr;
  session = std::make_unique<mpi::MPI_InitFinalize>(argc, argv, 1);
}

void stop() {
  session.reset();
}

bool were_launched() {
  return std::getenv("OMPI_COMM_WORLD_SIZE") != nullptr || std::getenv("PMIX_RANK") != nullptr ||
         std::getenv("PMI_RANK") != nullptr;
}

void abort_others(int status) {
  if (count() > 1)
    MPI_Abort(MPI_COMM_WORLD, status);
}

unsigned count() {
  return session ? mpi::n_mpi_processes(MPI_COMM_WORLD) : 1;
}

unsigned own() {
  return session ? mpi::this_mpi_process(MPI_COMM_WORLD) : 0;
}

std::string broadcast(std::string text) {
  if (count() == 1)
    return text;
  int size = static_cast<int>(text.size());
  MPI_Bcast(&size, 1, MPI_INT, 0, MPI_COMM_WORLD);
  text.resize(size);
  MPI_Bcast(text.data(), size, MPI_CHAR, 0, MPI_COMM_WORLD);
  return text;
}

void send_to_first(const std::string &bytes) {
  for (std::size_t start = 0; start <= bytes.size(); start += chunk)
    MPI_Send(bytes.data() + start, static_cast<int>(std::min(chunk, bytes.size() - start)),
             MPI_CHAR, 0, message_tag, MPI_COMM_WORLD);
}

std::string receive_from(unsigned rank) {
  std::string bytes;
  for (int size = chunk; size == chunk;) {
    MPI_Status status;
    MPI_Probe(static_cast<int>(rank), message_tag, MPI_COMM_WORLD, &status);
    MPI_Get_count(&status, MPI_CHAR, &size);
    bytes.resize(bytes.size() + size);
    MPI_Recv(&bytes[bytes.size() - size], size, MPI_CHAR, static_cast<int>(rank), message_tag,
             MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
  return bytes;
}

void on_first(const std::function<void()> &action) {
  std::string fault; // its kind's letter, then its message
  try {
    if (is_first())
      action();
  } catch (const InputError &error) {
    fault = std::string("I") + error.what();
  } catch (const OutputError &error) {
    fault = std::string("O") + error.what();
  }
  fault = broadcast(fault);
  if (!fault.empty() && fault.front() == 'I')
    throw InputError(fault.substr(1));
  if (!fault.empty())
    throw OutputError(fault.substr(1));
}

} // namespace layerfem::ranks
