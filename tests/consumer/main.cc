#include <layerfem/layerfem.h>

#include <cstdio>

int main() {
  for (const char *eps : {"Problem/Epsilon=0.1", "Problem/Epsilon=1e-9"})
    for (const auto &row :
         layerfem::run("", {eps, "Output/Probes=0.5", "Mesh/Tolerance=1e-8"}).rows)
      std::printf("eps = %g: u(0.5) = %.9f, %zu points\n", row["epsilon"], row.probes[0],
                  row.solution.at("u").size());
}
