#include <layerfem/assembly/linear_system.h>

namespace layerfem {

void LinearSystem::vmult(BlockVector &result, const BlockVector &x) const {
  if (x.all_zero()) { // as at the start of each GMRES
    result = 0;
    return;
  }
  B().vmult(result.block(0), x.block(u_block()));
  if (is_saddle_point()) {
    A().vmult_add(result.block(0), x.block(0));
    Bt().vmult(result.block(1), x.block(0));
    SummedMatrix{matrix.block(1, 1), row_sums.zero}.vmult_add(result.block(1), x.block(1));
  }
}

} // namespace layerfem
