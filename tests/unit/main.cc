#include <layerfem/study/mpi_session.h>

#include <gtest/gtest.h>

int main(int argc, char **argv) {
  const layerfem::MpiSession mpi;
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
