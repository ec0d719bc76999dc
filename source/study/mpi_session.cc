#include <layerfem/study/mpi_session.h>

#include <deal.II/base/mpi.h>

#include <cstdlib>

namespace layerfem {

struct MpiSession::Runtime {
  int argc = 0;
  char **argv = nullptr;
  dealii::Utilities::MPI::MPI_InitFinalize mpi{argc, argv, 1};
};

MpiSession::MpiSession() {
  if (!was_launched()) { // a lone process needs no daemon and no search for networks
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
  }
  runtime = std::make_unique<Runtime>();
}

MpiSession::~MpiSession() = default;

bool MpiSession::was_launched() {
  return std::getenv("OMPI_COMM_WORLD_SIZE") != nullptr || std::getenv("PMIX_RANK") != nullptr ||
         std::getenv("PMI_RANK") != nullptr;
}

bool MpiSession::is_first_rank() const {
  return dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
}

} // namespace layerfem
