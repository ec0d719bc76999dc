// A function in the role of a matrix.
#pragma once

namespace layerfem {

/// Lets a function serve as a matrix or a preconditioner in deal.II's solvers.
template <typename Function>
struct Operator {
  Function function;

  template <typename VectorType>
  void vmult(VectorType &result, const VectorType &x) const {
    function(result, x);
  }
};

template <typename Function>
Operator(Function) -> Operator<Function>;

} // namespace layerfem
